// None of these tests looks at a clock: work that is quadratic or exponential at these sizes never ends.
import { expect, test } from 'vitest';
import { codeOf, openDatabase, rowsOf } from '../support/database.js';

const QUOTA = 5500;

/** Binds `v` to an object of 2^60 numbers, made of 60 small arrays. */
const DOUBLINGS = Array.from({ length: 60 }, (_, at) => `d${at + 1} = [d${at}, d${at}]`).join(', ');
const HUGE = `LET d0 = n, ${DOUBLINGS}, v = {"d": d60}`;

test.each([
  'ARRAY_RANGE(0, 1e10)',
  'ARRAY_RANGE(0, 1, 1e-300)',
  'ARRAY_RANGE(0, POSINF())',
  'ARRAY_REPEAT(0, 9223372036854775807)',
  'ARRAY_REPEAT(ARRAY_REPEAT(ARRAY_REPEAT(0, 1000), 1000), 1000)',
  'REDACT(REPEAT("a", 100000), {"mask": REPEAT("x", 100000)})',
  'OBJECT_PATHS({REPEAT("k", 100000): ARRAY_REPEAT({"a": 1}, 100000)})',
  'EVALUATE("SELECT a, b FROM ARRAY_RANGE(0, 100000) a, ARRAY_RANGE(0, 100000) b")',
])('%s stops at the memory quota', async (call) => {
  const db = await openDatabase({ memoryQuotaMb: 16 });
  expect(await codeOf(db.query(`SELECT RAW LEN(${call})`))).toBe(QUOTA);
});

test('no quota allows an array longer than the runtime can hold', async () => {
  const db = await openDatabase({ memoryQuotaMb: 100_000 });
  expect(await codeOf(db.query('SELECT RAW ARRAY_RANGE(0, 2e8)'))).toBe(5035);
  expect(await codeOf(db.query('SELECT RAW ARRAY_REPEAT(0, 2e8)'))).toBe(5035);
});

test('a range ends when its step is too small to move it', async () => {
  const db = await openDatabase();
  const [length] = await rowsOf(db, 'SELECT RAW ARRAY_LENGTH(ARRAY_RANGE(1e15 + 0.5, 1e15 + 1, 0.01))');
  expect(length).toBeLessThanOrEqual(51);
});

test.each([
  'ARRAY_DISTINCT([v])',
  'ARRAY_FLATTEN(v.d, -1)',
  'ARRAY_POSITION([1], v)',
  'ARRAY_REPEAT(v, 1)',
  'ABORT(v)',
  'BASE64(v)',
  'ENCODE_JSON(v)',
  'HASHBYTES(v)',
  'OBJECT_FILTER(v, {"pattern": "x", "regex": false})',
  'OBJECT_PAIRS_NESTED(v)',
  'OBJECT_TYPES_NESTED(v)',
  'PAIRS(v)',
  'REDACT(v)',
])('%s refuses a value that is huge through sharing', async (call) => {
  const db = await openDatabase({ memoryQuotaMb: 4 });
  expect(await codeOf(db.query(`SELECT RAW LEN(${call}) FROM [1] AS n ${HUGE}`))).toBe(QUOTA);
});

test('set operations take long arrays of objects', async () => {
  const db = await openDatabase();
  const objects = (from) => Array.from({ length: 40_000 }, (_, at) => ({ k: from + at }));
  const statement = `SELECT RAW [LEN(ARRAY_DISTINCT($a)), LEN(ARRAY_UNION($a, $b)), LEN(ARRAY_INTERSECT($a, $b)),
    LEN(ARRAY_EXCEPT($a, $b)), LEN(ARRAY_SYMDIFF($a, $b)), ARRAY_CONTAINS_ALL($a, ARRAY_REVERSE($a))]`;
  expect(await rowsOf(db, statement, { parameters: { a: objects(0), b: objects(10_000) } })).toEqual([
    [40_000, 50_000, 30_000, 10_000, 20_000, true],
  ]);
});

test('a wide object is looked for among many small ones', async () => {
  const db = await openDatabase();
  const wide = Object.fromEntries(Array.from({ length: 30_000 }, (_, at) => [`k${at}`, at]));
  const list = [...Array.from({ length: 30_000 }, (_, k) => ({ k })), wide];
  const statement = `SELECT RAW [ARRAY_POSITION($list, $wide), ARRAY_REPLACE($list, $wide, "found")[-1],
    LEN(ARRAY_REMOVE($list, $wide)), ARRAY_CONTAINS($list, $wide)]`;
  expect(await rowsOf(db, statement, { parameters: { list, wide } })).toEqual([[30_000, 'found', 30_000, true]]);
});

test('a pattern that would backtrack is matched against names and errors', async () => {
  const db = await openDatabase();
  const statement = `SELECT RAW [OBJECT_PATHS({REPEAT("a", 200) || "b": 1}, {"pattern": "^(a+)+$"}),
    FINDERR("^([a-z ]+)+#")]`;
  expect(await rowsOf(db, statement)).toEqual([[[], []]]);
});

test('a statement inside EVALUATE stops at the timeout of its caller', async () => {
  const db = await openDatabase();
  const endless = 'SELECT COUNT(*) FROM ARRAY_RANGE(0, 100000) a, ARRAY_RANGE(0, 100000) b WHERE a + b < 0';
  expect(await codeOf(db.query('SELECT EVALUATE($1)', { parameters: [endless], timeout: 50 }))).toBe(1080);
});
