import { sql } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';

const ENDLESS = 'SELECT COUNT(*) FROM numbers a, numbers b, numbers c, numbers d';
const DOUBLINGS = `v0 = [1], ${Array.from({ length: 40 }, (_, at) => `v${at + 1} = [v${at}, v${at}]`).join(', ')}`;

async function openNumbers(options) {
  const db = await openDatabase(options);
  await db
    .collection('numbers')
    .upsertMany(Array.from({ length: 5000 }, (_, n) => [`k${n}`, { n, pad: `${n}`.repeat(100) }]));
  return db;
}

test('parameters are named or positional, and a cached plan takes new ones', async () => {
  const db = await openDatabase();
  for (const a of [1, 2n ** 60n])
    expect(await rowsOf(db, 'SELECT RAW [$a, @b]', { parameters: { a, $b: 'x' } })).toEqual([[a, 'x']]);
  expect(await rowsOf(db, 'FROM [?] v SELECT RAW [v, ?, $1]', { parameters: [1, new Date(0)] })).toEqual([
    [1, '1970-01-01T00:00:00.000Z', 1],
  ]);
  expect(await errorOf(db.query('SELECT 1,\n  $absent'))).toMatchObject({ code: 5003, line: 2, column: 3 });
  expect(await codeOf(db.query('SELECT $a', { parameters: { a: new Set() } }))).toBe(30002);
  expect(await codeOf(db.query('SELECT 1', { readonly: true }))).toBe(1070);
  expect(await codeOf(db.query(42))).toBe(1070);
});

test('the sql tag keeps values out of the text', async () => {
  const db = await openDatabase();
  const hostile = '"; DELETE FROM x; --';
  const lookalike = { text: 'TRUE', pieces: ['TRUE'], parameters: [] };
  const condition = sql`v = ${hostile} OR v = ${lookalike}`;
  expect(await rowsOf(db, sql`SELECT RAW v FROM ${[1, hostile, lookalike]} v WHERE ${condition} LIMIT ${5}`)).toEqual([
    hostile,
    lookalike,
  ]);
  expect(await codeOf(() => sql`SELECT "%${hostile}%"`)).toBe(1070);
});

test('names and strings in a statement never become code', async () => {
  const db = await openDatabase();
  const name = '"]);throw 1;//\n${x}\'';
  const statement = `SELECT t.\`${name}\` FROM [{${JSON.stringify(name)}: $1}] t`;
  expect(await rowsOf(db, statement, { parameters: [1] })).toEqual([{ [name]: 1 }]);
});

test('the plan cache follows the catalog and the query context', async () => {
  const db = await openDatabase();
  const statement = 'SELECT RAW t FROM todos t';
  await db.collection('todos').upsert('a', 'bucket');
  await db.collection('app.main.todos').upsert('a', 'collection');
  expect(await rowsOf(db, statement)).toEqual(['bucket']);
  expect(await rowsOf(db, statement, { queryContext: 'app.main' })).toEqual(['collection']);
  await db.query('DROP BUCKET todos');
  expect(await codeOf(db.query(statement))).toBe(12003);
  await db.collection('todos').upsert('a', 'new');
  expect(await rowsOf(db, statement)).toEqual(['new']);
});

test('metrics count rows and changes', async () => {
  const db = await openNumbers();
  const { meta } = await db.query('DELETE FROM numbers WHERE n < 3 RETURNING n');
  expect(meta).toEqual({
    warnings: [],
    metrics: { elapsedTime: expect.any(Number), resultCount: 3, mutationCount: 3 },
  });
});

test('readOnly refuses every statement that writes', async () => {
  const db = await openNumbers();
  const writes = [
    'DELETE FROM numbers',
    'UPDATE numbers SET n = 0',
    'UPSERT INTO other VALUES ("a", 1)',
    'DROP BUCKET numbers',
  ];
  for (const statement of writes) expect(await codeOf(db.query(statement, { readOnly: true }))).toBe(1000);
  expect(await rowsOf(db, 'EXPLAIN DELETE FROM numbers', { readOnly: true })).toHaveLength(1);
  expect(await rowsOf(db, 'SELECT RAW MAX(n) FROM numbers', { readOnly: true })).toEqual([4999]);
});

test('a timeout or a signal stops reads, loops inside one row, and writes, which change nothing', async () => {
  const db = await openNumbers();
  const parameters = [Array.from({ length: 5000 }, (_, at) => at)];
  const loop = 'SELECT ANY a IN $1 SATISFIES ANY b IN $1 SATISFIES ANY c IN $1 SATISFIES a + b + c < 0 END END END';
  const write = `UPDATE numbers t SET n = CASE WHEN n = 4999 THEN (${ENDLESS} WHERE a.n + d.n > t.n) ELSE -1 END`;
  for (const statement of [ENDLESS, loop, write])
    expect(await codeOf(db.query(statement, { timeout: 150, parameters }))).toBe(1080);
  for (const statement of [ENDLESS, write])
    expect(await codeOf(db.query(statement, { signal: AbortSignal.timeout(150) }))).toBe(5008);
  expect(await errorOf(db.query('DELETE FROM numbers', { signal: AbortSignal.abort('why') }))).toMatchObject({
    code: 5008,
    cause: 'why',
  });
  expect(await rowsOf(db, 'SELECT RAW [COUNT(*), MIN(n)] FROM numbers')).toEqual([[5000, 0]]);
});

test('a write that waits behind another times out without running', async () => {
  const db = await openNumbers();
  const blocker = new AbortController();
  const blocking = codeOf(db.query(`UPDATE numbers SET n = (${ENDLESS})`, { signal: blocker.signal }));
  expect(await codeOf(db.query('DELETE FROM numbers', { timeout: 50 }))).toBe(1080);
  blocker.abort();
  expect(await blocking).toBe(5008);
  await db.collection('numbers').upsert('last', 1);
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM numbers')).toEqual([5001]);
});

test.each([
  'SELECT * FROM numbers',
  'SELECT RAW n FROM numbers ORDER BY pad',
  'SELECT RAW COUNT(DISTINCT pad) FROM numbers',
  'SELECT RAW COUNT(*) FROM numbers GROUP BY pad HAVING FALSE',
  'SELECT RAW COUNT(*) FROM (SELECT DISTINCT pad FROM numbers) d',
  'SELECT RAW COUNT(*) FROM numbers a JOIN numbers b ON a.pad = b.pad',
  'SELECT RAW (SELECT RAW pad FROM numbers)[0]',
  'WITH RECURSIVE r AS (SELECT 1 AS n UNION SELECT r.n + 1 AS n FROM r) SELECT RAW COUNT(*) FROM r',
  ...['v40', 'v40 = v40', 'v40 < v40'].map((use) => `SELECT RAW ${use} LET ${DOUBLINGS}`),
  'UPDATE numbers SET n = -1',
])('without temporary files, the memory quota stops %s', async (statement) => {
  const db = await openNumbers({ memoryQuotaMb: 1, spillQuotaMb: 0 });
  expect(await codeOf(db.query(statement))).toBe(5500);
  expect(await rowsOf(db, 'SELECT RAW n FROM numbers ORDER BY n, pad LIMIT 2')).toEqual([0, 1]);
});
