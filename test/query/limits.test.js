import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';

const times = (count, term, separator) => Array.from({ length: count }, (_, at) => term(at)).join(separator);

const NESTINGS = {
  parentheses: ['(', '1', ')'],
  arrays: ['[', '$1', ']'],
  'JSON literals': ['{"a":', '1', '}'],
  calls: ['ABS(', '1', ')'],
  CASE: ['CASE WHEN TRUE THEN ', '1', ' END'],
  subqueries: ['(SELECT RAW ', '1', ')'],
  'FROM subqueries': ['(SELECT RAW 1 FROM ', '$1', ' t)'],
  NOT: ['NOT ', 'TRUE', ''],
  negation: ['- ', '$1', ''],
  paths: ['', '$1', '.a'],
  tests: ['', '1', ' IS VALUED'],
};

test.each(Object.entries(NESTINGS))('%s nest 256 deep, and no deeper', async (_, [open, core, close]) => {
  const db = await openDatabase();
  const run = (depth) => db.query(`SELECT RAW ${open.repeat(depth)}${core}${close.repeat(depth)}`, { parameters: [1] });
  expect((await run(256)).rows).toHaveLength(1);
  for (const depth of [257, 100_000]) {
    expect(await errorOf(run(depth))).toMatchObject({ code: 30001, message: expect.stringContaining('256') });
  }
});

test.each([
  ['OR terms', `SELECT RAW v FROM [4999, 5000] v WHERE ${times(5000, (at) => `v = ${at}`, ' OR ')}`, [4999]],
  ['AND terms', `SELECT RAW v FROM [4999, 5000] v WHERE ${times(5000, (at) => `v != ${at}`, ' AND ')}`, [5000]],
  ['additions', `SELECT RAW ${times(5000, () => 'v', ' + ')} FROM [2] v`, [10_000]],
  [
    'CASE branches',
    `SELECT RAW CASE v ${times(5000, (at) => `WHEN ${at} THEN -${at}`, ' ')} END FROM [4999] v`,
    [-4999],
  ],
  ['unions', `SELECT RAW COUNT(*) FROM (${times(2000, (at) => `SELECT RAW ${at % 1000}`, ' UNION ')}) u`, [1000]],
  ['LET terms', `SELECT RAW v2000 LET v0 = 0, ${times(2000, (at) => `v${at + 1} = v${at} + 1`, ', ')}`, [2000]],
  [
    'result terms',
    `SELECT RAW r.f4999 FROM (SELECT ${times(5000, (at) => `v + ${at} AS f${at}`, ', ')} FROM [1] v) r`,
    [5000],
  ],
  [
    'aggregates',
    `SELECT RAW r.f1999 FROM (SELECT ${times(2000, (at) => `SUM(v + ${at}) AS f${at}`, ', ')} FROM [1] v) r`,
    [2000],
  ],
  ['numbers in a list', `SELECT RAW 99999 IN [${times(100_000, String, ', ')}]`, [true]],
  ['quoted strings in a list', `SELECT RAW 'k99999' IN [${times(100_000, (at) => `'k${at}'`, ', ')}]`, [true]],
  ['variables in a list', `SELECT RAW [${times(100_000, () => 'v', ', ')}][99999] FROM [7] v`, [7]],
])('flat length is not nesting: thousands of %s', async (_, statement, rows) => {
  expect(await rowsOf(await openDatabase(), statement)).toEqual(rows);
});

test('a 3 MB INSERT works, and a statement past 32 MiB is refused', async () => {
  const db = await openDatabase();
  const row = (at) => `("k${at}", {"n": ${at}, "tags": ["a", "b"], "text": "${'x'.repeat(250)}"})`;
  expect((await db.query(`INSERT INTO bulk VALUES ${times(10_000, row, ', ')}`)).meta.metrics.mutationCount).toBe(
    10_000,
  );
  expect(await codeOf(db.query(`SELECT "${'x'.repeat(32 * 1024 * 1024)}"`))).toBe(30001);
});

test('a statement cannot store a document past the limits', async () => {
  const db = await openDatabase();
  const deepest = Array.from({ length: 256 }).reduce((inner) => [inner], 0);
  expect(await codeOf(db.query('INSERT INTO t VALUES ("a", [$1])', { parameters: [deepest] }))).toBe(30001);
  expect(
    await codeOf(db.query('INSERT INTO t VALUES ("a", $1 || $1)', { parameters: ['x'.repeat(11 * 1024 * 1024)] })),
  ).toBe(30001);
  expect(await codeOf(db.query('INSERT INTO t VALUES ($1, 1)', { parameters: ['k'.repeat(251)] }))).toBe(30001);
});

test('a fault in a statement has its line, its column and the marked line', async () => {
  const error = await errorOf((await openDatabase()).query('SELECT "😀",\n  "😀", t.order\nFROM t'));
  expect(error).toMatchObject({ code: 3000, line: 2, column: 10 });
  expect(error.message.split('\n').slice(-2)).toEqual(['    "😀", t.order', '           ^']);
});
