import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { open } from 'tuffet';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { codeOf, rowsOf } from '../support/database.js';
import { CAN_SEE_OPEN_FILES, DOCUMENTS, loadThings, openSpillFiles, streamed } from './support.js';

const TIGHT = { memoryQuotaMb: 0.2 };
const root = mkdtempSync(join(tmpdir(), 'tuffet-test-'));
let db;
let withoutFiles;

beforeAll(async () => {
  db = await open(join(root, 'with'), { durability: 'process' });
  withoutFiles = await open(join(root, 'without'), { durability: 'process', spillQuotaMb: 0 });
  for (const each of [db, withoutFiles]) await loadThings(each);
});

afterAll(async () => {
  for (const each of [db, withoutFiles]) await each.close();
  rmSync(root, { recursive: true });
});

/** Unlike `toEqual`, it tells the order of fields. */
const textOf = (row) =>
  JSON.stringify(row, (_, value) => (typeof value === 'bigint' || Object.is(value, -0) ? inspect(value) : value));

async function expectSameWhenSpilled(statement, options = TIGHT) {
  expect(await codeOf(streamed(withoutFiles, statement, options))).toBe(5500);
  const expected = (await rowsOf(withoutFiles, statement)).map(textOf);
  expect(expected.length).toBeGreaterThan(0);
  expect((await streamed(db, statement, options)).map(textOf)).toEqual(expected);
  if (CAN_SEE_OPEN_FILES) expect(openSpillFiles(join(root, 'with'))).toEqual([]);
}

const window = (call) => `SELECT RAW [n, ${call}] FROM t`;
const setOperation = (operator) => `SELECT RAW text FROM t ${operator} SELECT RAW text FROM t WHERE g < 35`;

test.each([
  'SELECT * FROM t ORDER BY g',
  'SELECT n, odd FROM t ORDER BY odd DESC NULLS FIRST, text',
  'SELECT RAW [n, -0.0 * two, NAN(), POSINF(), odd, BASE64_DECODE("AAEC")] FROM t ORDER BY k',
  'SELECT n, text FROM t ORDER BY two LIMIT 3000 OFFSET 2000',
  'SELECT RAW META(d).id FROM (SELECT RAW t FROM t ORDER BY g) d',
  'SELECT k, COUNT(*) c, SUM(x) s, MAX(odd) m, VARIANCE(x) v, AVG(x) FILTER (WHERE two = 1) a FROM t GROUP BY k',
  'SELECT odd, text, COUNT(*) c FROM t GROUP BY odd, text',
  'SELECT g, ARRAY_AGG(text) a, MEDIAN(x) m, ARRAY_AGG(DISTINCT k) d, SUM(DISTINCT x) s FROM t GROUP BY g',
  'SELECT k, ARRAY_AGG(odd) a, COUNT(DISTINCT g) c FROM t GROUP BY k',
  'SELECT g, (SELECT RAW m.t.n FROM members m) ns FROM t GROUP BY g GROUP AS members',
  'SELECT COUNT(DISTINCT text) c, SUM(DISTINCT x) s, COUNT(DISTINCT [odd, k]) o, MEDIAN(x) m FROM t',
  'SELECT RAW MEDIAN(x) FROM t WHERE n > 0',
  'SELECT DISTINCT k, odd FROM t',
  'WITH w AS (ARRAY_RANGE(0, 2000)) SELECT DISTINCT RAW text FROM t ORDER BY LENGTH(text) + w[1]',
  ...['UNION', 'INTERSECT', 'INTERSECT ALL', 'EXCEPT', 'EXCEPT ALL'].map(setOperation),
  `${setOperation('UNION')} UNION ALL SELECT RAW text FROM t EXCEPT ALL SELECT RAW text FROM t WHERE two = 0`,
  'SELECT a.n, b.text, b.odd FROM t a JOIN t b USE HASH(BUILD) ON a.k = b.k AND a.n != b.n',
  'SELECT a.n, b.text FROM t a LEFT JOIN t b USE HASH(BUILD) ON a.k = b.k AND a.odd = b.odd',
  'SELECT a.n, b.text FROM t a JOIN t b USE HASH(BUILD) ON b.k IN a.list',
  'SELECT a.n, b.text FROM t a JOIN t b USE HASH(BUILD) ON a.k IN b.list',
  'SELECT a.n, b.text FROM t a LEFT JOIN t b USE HASH(BUILD) ON a.n * 0 = b.two WHERE a.n < 3',
  'SELECT a.n, (SELECT RAW b.text FROM t b WHERE b.k = a.k) texts FROM t a WHERE a.g = 1',
  window('ROW_NUMBER() OVER (PARTITION BY g, two ORDER BY k), SUM(x) OVER (PARTITION BY odd)'),
  window('ROW_NUMBER() OVER (), RANK() OVER (ORDER BY k), NTILE(7) OVER (ORDER BY x), CUME_DIST() OVER (ORDER BY g)'),
  window('SUM(x) OVER (ORDER BY k), RATIO_TO_REPORT(x) OVER (), COUNT(*) FILTER (WHERE g = 1) OVER ()'),
  window('LAG(odd, 3) IGNORE NULLS OVER (ORDER BY x), LEAD(text, 2000, 0) OVER (PARTITION BY two ORDER BY x)'),
  window('FIRST_VALUE(x) OVER (ORDER BY g), NTH_VALUE(text, 3) FROM LAST OVER (ORDER BY k GROUPS 2 PRECEDING)'),
  window('AVG(x) OVER (ORDER BY n ROWS BETWEEN 700 PRECEDING AND 5 FOLLOWING EXCLUDE CURRENT ROW)'),
  window('SUM(x) OVER (ORDER BY k RANGE BETWEEN 9 PRECEDING AND 9 FOLLOWING)'),
  window('MEDIAN(x) OVER (PARTITION BY n % 5), COUNT(DISTINCT k) OVER (PARTITION BY g ORDER BY n)'),
  `SELECT DISTINCT a.k, RANK() OVER (ORDER BY SUM(b.x)) r FROM t a JOIN t b USE HASH(BUILD) ON a.k = b.k
   GROUP BY a.k ORDER BY r DESC`,
])('the same rows come in the same order from files: %s', (statement) => expectSameWhenSpilled(statement));

test.each([
  'SELECT RAW [t, i] FROM t UNNEST [0, 1, 2] i ORDER BY t.g',
  'SELECT DISTINCT t.text, i, t.n FROM t UNNEST [0, 1, 2, 3, 4, 5] i',
  'SELECT RAW [t.n, i, COUNT(*)] FROM t UNNEST [0, 1, 2, 3] i GROUP BY t.n, i',
])('runs are merged in several passes, and partitions are split again: %s', (statement) =>
  expectSameWhenSpilled(statement, { memoryQuotaMb: 0.1 }),
);

test('values that are each a large part of the quota are sorted', async () => {
  await db.collection('large').upsertMany(Array.from({ length: 30 }, (_, n) => [`${n}`, { n, pad: 'x'.repeat(3e5) }]));
  const rows = await streamed(db, 'SELECT RAW l FROM large l ORDER BY n DESC', { memoryQuotaMb: 1 });
  expect(rows.map(({ n, pad }) => [n, pad.length])).toEqual(Array.from({ length: 30 }, (_, at) => [29 - at, 3e5]));
});

test('a write reads through files', async () => {
  const statement =
    'INSERT INTO totals (KEY "all", VALUE c) SELECT COUNT(DISTINCT [n, text]) c FROM t RETURNING RAW totals';
  expect(await rowsOf(db, statement, TIGHT)).toEqual([DOCUMENTS]);
});

test('a row that has drawn from a sequence is never given a second value', async () => {
  await db.collection('b.s.c').upsert('a', 1);
  await db.query('CREATE SEQUENCE b.s.numbers');
  const drawn = 'SELECT RAW [early, NEXTVAL FOR b.s.numbers] FROM t LET early = NEXTVAL FOR b.s.numbers';
  expect(await codeOf(streamed(db, `${drawn} ORDER BY x LIMIT 7000`, TIGHT))).toBe(5500);
  const rows = await streamed(db, `${drawn} ORDER BY x`, TIGHT);
  expect(rows.filter(([first, second]) => first === second)).toHaveLength(DOCUMENTS);
});

test.each([
  'WITH RECURSIVE r AS (SELECT 1 AS n UNION ALL SELECT r.n + 1 AS n FROM r) SELECT DISTINCT n FROM r ORDER BY n',
  'WITH RECURSIVE r AS (SELECT 1 AS n UNION ALL SELECT r.n FROM r UNNEST [1, 2] i) SELECT COUNT(*) FROM r',
  'SELECT RAW ARRAY_LENGTH(ARRAY_AGG(text)) FROM t',
])('what no file can help still meets the memory quota: %s', async (statement) => {
  expect(await codeOf(streamed(db, statement, TIGHT))).toBe(5500);
});
