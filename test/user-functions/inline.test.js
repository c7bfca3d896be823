import { open } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { createScript, fill } from './support.js';

test('functions and libraries are there after reopening, until their scope goes', async () => {
  const directory = temporaryDirectory();
  const first = await open(directory);
  await first.collection('app.main.things').upsert('a', 1);
  await first.addLibrary('app/main/math', 'function twice(x) { return 2 * x; }');
  await first.query('CREATE FUNCTION one() { 1 }');
  await first.query('CREATE FUNCTION app.main.two() { twice(default:one()) }');
  await first.query('CREATE FUNCTION app.main.twice(x) LANGUAGE JAVASCRIPT AS "twice" AT "./math"');
  await first.close();

  const db = await openDatabase(undefined, directory);
  expect(await rowsOf(db, 'SELECT RAW app.main.two()')).toEqual([2]);
  await db.query('DROP SCOPE app.main');
  await db.query('CREATE SCOPE app.main');
  expect(await codeOf(db.query('SELECT RAW app.main.two()'))).toBe(10101);
  expect(await rowsOf(db, 'SELECT RAW identity.name FROM system:functions')).toEqual(['one']);
  expect(await db.listLibraries()).toEqual([]);
});

test('replacing or dropping a function reaches cached and prepared plans, through other functions too', async () => {
  const db = await openDatabase();
  await db.query('CREATE FUNCTION base() { 1 }');
  await db.query('CREATE FUNCTION top() { base() + 10 }');
  await db.query('PREPARE p AS SELECT RAW top()');
  const both = async () => [await rowsOf(db, 'SELECT RAW top()'), await rowsOf(db, 'EXECUTE p')].flat();
  expect(await both()).toEqual([11, 11]);
  await db.query('CREATE OR REPLACE FUNCTION base() { 2 }');
  expect(await both()).toEqual([12, 12]);
  await createScript(db, 'function base() { return 3; }');
  expect(await both()).toEqual([13, 13]);
  await db.query('DROP FUNCTION base');
  expect(await errorOf(both)).toMatchObject({ code: 10109, cause: { code: 10101 } });
});

test('recursion works to its limit, and fails cleanly past it', async () => {
  const db = await openDatabase();
  await db.query('CREATE FUNCTION isEven(n) { CASE WHEN n = 0 THEN TRUE ELSE isOdd(n - 1) END }');
  await db.query('CREATE FUNCTION isOdd(n) { CASE WHEN n = 0 THEN FALSE ELSE (SELECT RAW isEven(n - 1))[0] END }');
  expect(await rowsOf(db, 'SELECT RAW isEven(n) FROM [998, 999] n')).toEqual([true, false]);
  const error = await errorOf(db.query('SELECT isEven(1000)'));
  expect(error).toMatchObject({ code: 10109, cause: { code: 10112 } });
  expect(error.message.length).toBeLessThan(200);
});

test('a recursive function can scan and join at every level', async () => {
  const db = await openDatabase();
  await db
    .collection('nodes')
    .upsertMany(Array.from({ length: 127 }, (_, at) => [`${at}`, { id: at + 1, up: (at + 1) >> 1 }]));
  await db.query(`CREATE FUNCTION weight(root) {
    1 + ARRAY_SUM((SELECT RAW weight(c.id) FROM nodes p JOIN nodes c ON c.up = p.id WHERE p.id = root)) }`);
  expect(await rowsOf(db, 'SELECT RAW weight(r) FROM [1, 2, 7, 127] r')).toEqual([127, 63, 31, 1]);
});

test('a long chain of functions needs no deep stack', async () => {
  const db = await openDatabase({ durability: 'process' });
  await db.query('CREATE FUNCTION f0(x) { x }');
  for (let at = 1; at <= 40; at++) await db.query(`CREATE FUNCTION f${at}(x) { f${at - 1}(x) + 1 }`);
  expect(await rowsOf(db, 'SELECT RAW [f40(x), f3(x)] FROM [0, 5] x')).toEqual([
    [40, 3],
    [45, 8],
  ]);
});

test('runaway recursion obeys the signal and the quota', async () => {
  const db = await openDatabase({ memoryQuotaMb: 8 });
  await db.query('CREATE FUNCTION fib(n) { CASE WHEN n < 2 THEN n ELSE fib(n - 1) + fib(n - 2) END }');
  expect(await rowsOf(db, 'EXECUTE FUNCTION fib(15)')).toEqual([610]);
  await db.query('CREATE FUNCTION fan(n) { CASE WHEN n > 1e18 THEN 1 ELSE fan(2 * n) + fan(2 * n + 1) END }');
  expect(await codeOf(db.query('SELECT fan(1)', { signal: AbortSignal.timeout(50) }))).toBe(5008);
  await db.query(
    'CREATE FUNCTION hoard(n) { CASE WHEN n = 0 THEN 0 ELSE [REPEAT("x", 1000000 + n), hoard(n - 1)][1] END }',
  );
  expect(await rowsOf(db, 'SELECT RAW hoard(3)')).toEqual([0]);
  expect(await codeOf(db.query('SELECT hoard(100)'))).toBe(5500);
});

test("a body reads its statement's state, whatever is written meanwhile", async () => {
  const db = await openDatabase();
  await fill(db, 3000);
  await db.collection('rates').upsert('r', 1);
  await db.query('CREATE FUNCTION rate(n) { (SELECT RAW r FROM rates r USE KEYS "r" WHERE n >= 0)[0] }');
  const seen = new Set();
  for await (const rate of db.stream('SELECT RAW rate(n) FROM items')) {
    if (seen.size === 0) await db.collection('rates').upsert('r', 2);
    seen.add(rate);
  }
  expect([...seen]).toEqual([1]);
});

test("a body sees its transaction's writes, and keyspaces that the transaction creates", async () => {
  const db = await openDatabase();
  await db.query('CREATE FUNCTION counted() { (SELECT RAW COUNT(*) FROM fresh)[0] }');
  await db.transaction(async (tx) => {
    await tx.collection('fresh').insert('a', 1);
    expect(await rowsOf(tx, 'SELECT RAW counted()')).toEqual([1]);
    expect(await errorOf(db.query('SELECT RAW counted()'))).toMatchObject({ cause: { code: 12003 } });
  });
  expect(await rowsOf(db, 'SELECT RAW counted()')).toEqual([1]);
});

test('a body uses an index, unless its state is older than the index', async () => {
  const db = await openDatabase();
  await fill(db, 700);
  await db.query('CREATE FUNCTION keysOf(wanted) { (SELECT RAW META().id FROM items WHERE n = wanted) }');
  const statement = 'SELECT RAW keysOf(n) FROM [5, 699, 700] n';
  const expected = [['k5'], ['k699'], []];
  const lastScan = async () => (await rowsOf(db, 'SELECT RAW metadata.last_scan_time FROM system:indexes'))[0];
  const [{ txid }] = await rowsOf(db, 'BEGIN', { txTimeout: 0 });
  await db.query('CREATE INDEX byNumber ON items(n)');
  expect(await rowsOf(db, statement, { txid })).toEqual(expected);
  expect(await lastScan()).toBeNull();
  expect(await rowsOf(db, statement)).toEqual(expected);
  expect(await lastScan()).toBeTypeOf('string');
  expect(await rowsOf(db, statement, { txid })).toEqual(expected);
  expect(JSON.stringify(await rowsOf(db, 'EXPLAIN FUNCTION keysOf'))).toContain('byNumber');
  await db.query('DROP INDEX byNumber ON items');
  expect(await rowsOf(db, statement)).toEqual(expected);
});

test('the list of functions is whole and in order after some of them were called', async () => {
  const db = await openDatabase();
  for (const name of ['c', 'a', 'b']) await db.query(`CREATE FUNCTION ${name}(x) { x || "${name}" }`);
  expect(await rowsOf(db, 'SELECT RAW c("")')).toEqual(['c']);
  expect(await rowsOf(db, 'SELECT RAW identity.name FROM system:functions')).toEqual(['a', 'b', 'c']);
  expect(await rowsOf(db, 'SELECT RAW c(a(x)) FROM ["x", "x"] x GROUP BY c(a(x))')).toEqual(['xac']);
});
