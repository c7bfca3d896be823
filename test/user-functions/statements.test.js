import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';
import { createScript, fill, runBody } from './support.js';

const KEYS = 'SELECT RAW META().id FROM items ORDER BY META().id';

test('iterators fetch as they are read, side by side, and can be closed', async () => {
  const db = await openDatabase();
  await fill(db, 3000);
  const sideBySide = `var a = N1QL('SELECT RAW n FROM items ORDER BY n'), b = N1QL('SELECT RAW n FROM items ORDER BY -n');
    var sums = new Set(), count = 0;
    for (const n of a) sums.add(n + b[Symbol.iterator]().next().value), count++;
    return [count, ...sums, b.next().done];`;
  expect(await runBody(db, sideBySide)).toEqual([3000, 2999, true]);
  const endless = 'SELECT RAW 1 FROM items a, items b, items c';
  expect(await runBody(db, `var q = ${endless}; var a = q.next(); q.close(); q.close(); return [a, q.next()]`)).toEqual(
    [{ value: 1, done: false }, { done: true }],
  );
  const many = (step) => `for (var i = 0; i < 300; i++) { var q = SELECT RAW n FROM ARRAY_RANGE(0, 600) n; ${step} }`;
  expect(await runBody(db, `${many('for (const n of q) break;')} return i`)).toBe(300);
  expect((await errorOf(runBody(db, many('')))).message).toContain('close()');
  const late = 'SELECT RAW CASE WHEN n < 2500 THEN n ELSE ABORT("late") END FROM ARRAY_RANGE(0, 3000) n';
  expect(await runBody(db, `var q = ${late}; try { [...q] } catch (e) { return JSON.parse(e.message).code }`)).toBe(
    5011,
  );
});

test("statements that have ended hold none of their caller's quota", async () => {
  const db = await openDatabase({ memoryQuotaMb: 1 });
  await fill(db, 1000);
  const join = 'SELECT RAW COUNT(*) FROM items a JOIN items b ON a.n = b.n';
  expect(await runBody(db, `var t = 0; for (var i = 0; i < 30; i++) t += (${join}).next().value; return t`)).toBe(
    30_000,
  );
  await createScript(db, 'function leaves() { var q = SELECT RAW i FROM items i ORDER BY n; return 1; }');
  expect(await rowsOf(db, 'SELECT RAW SUM(leaves()) FROM ARRAY_RANGE(0, 30) n')).toEqual([30]);
});

test('functions nest through statements, up to a limit', async () => {
  const db = await openDatabase();
  await db.query('CREATE FUNCTION through(n) { down(n) }');
  await createScript(db, 'function down(n) { return n === 0 ? 0 : 1 + (SELECT RAW through($n - 1)).next().value; }');
  expect(await rowsOf(db, 'SELECT RAW down(n) FROM [3, 49, 0] n')).toEqual([3, 49, 0]);
  const error = await errorOf(runBody(db, 'N1QL("EXECUTE FUNCTION body()")'));
  expect(error).toMatchObject({ code: 10109, message: expect.stringContaining('50 nested JavaScript calls') });
  expect(await rowsOf(db, 'SELECT RAW down(2)')).toEqual([2]);
});

test('concurrent callers, readers and writers alike, each get their own answer', async () => {
  const db = await openDatabase();
  await db.collection('items').upsert('total', { n: 0 });
  await createScript(db, 'function more(n) { return n + 1; }');
  await createScript(
    db,
    `function store(n) {
      INSERT INTO items VALUES ("k" || TO_STRING($n), {"n": more($n)});
      return N1QL('SELECT RAW more(n) FROM items USE KEYS $1', ['k' + n]).next().value;
    }`,
  );
  const numbers = Array.from({ length: 40 }, (_, n) => n);
  const results = await Promise.all(
    numbers.map(async (n) => {
      const [rows] = await Promise.all([
        rowsOf(db, `EXECUTE FUNCTION store(${n})`),
        db.query('UPDATE items USE KEYS "total" SET n = more(n)'),
      ]);
      return rows[0] - 2;
    }),
  );
  expect(results).toEqual(numbers);
  expect((await db.collection('items').get('total')).content).toEqual({ n: 40 });
});

test('a write can call a function while every thread waits for that write', async () => {
  const db = await openDatabase({ javascript: { memoryMb: 32 } });
  await fill(db, 1);
  await createScript(db, 'function more(n) { return n + 1; }');
  await createScript(db, 'function put(k) { SELECT arrive(); UPSERT INTO items VALUES ($k, {}); }');
  let arrived = 0;
  let full;
  db.defineFunction('arrive', () => void (++arrived === 8 && full()));
  db.defineFunction('hold', () => new Promise((resolve) => (full = () => resolve(0))));
  const update = db.query('UPDATE items USE KEYS "k0" SET n = more(hold()) RETURNING RAW n');
  await Promise.all(Array.from({ length: 9 }, (_, at) => db.query(`EXECUTE FUNCTION put("p${at}")`)));
  expect((await update).rows).toEqual([1]);
});

test('only EXECUTE FUNCTION may write, and not when it is read-only', async () => {
  const db = await openDatabase();
  await fill(db, 1);
  await createScript(db, 'function put(k) { UPSERT INTO items VALUES ($k, {}); return k; }');
  await db.query('CREATE FUNCTION viaInline() { put("b") }');
  const inExpressions = ['SELECT put("a")', 'UPDATE items SET n = put("a")', 'EXECUTE FUNCTION put(put("a"))'];
  for (const statement of [...inExpressions, 'EXECUTE FUNCTION viaInline()']) {
    expect(await errorOf(db.query(statement))).toMatchObject({
      code: 10109,
      message: expect.stringContaining('EXECUTE FUNCTION'),
    });
  }
  expect((await errorOf(db.query('EXECUTE FUNCTION put("c")', { readOnly: true }))).cause.code).toBe(1000);
  await createScript(db, 'function drops() { DROP FUNCTION put; }');
  expect(await codeOf(db.query('SELECT drops()'))).toBe(10109);
  expect(await rowsOf(db, KEYS)).toEqual(['k0']);
  const { rows, meta } = await db.query('EXECUTE FUNCTION put("d")');
  expect([rows, meta.metrics.mutationCount, await rowsOf(db, KEYS)]).toEqual([['d'], 1, ['d', 'k0']]);
});

test("statements run in the function's own query context", async () => {
  const db = await openDatabase();
  await db.collection('things').upsert('a', 'global');
  await db.collection('app.main.things').upsert('a', 'scoped');
  const inScope = { queryContext: 'app.main' };
  for (const options of [undefined, inScope]) {
    await createScript(db, 'function whose() { return SELECT RAW t FROM things t; }', options);
  }
  expect(await rowsOf(db, 'SELECT RAW default:whose()', inScope)).toEqual([['global']]);
  expect(await rowsOf(db, 'EXECUTE FUNCTION app.main.whose()')).toEqual([['scoped']]);
});

test("statements run in the caller's transaction", async () => {
  const db = await openDatabase();
  await fill(db, 1);
  await createScript(db, `function put(k) { INSERT INTO items VALUES ($k, {}); return ${KEYS}; }`);
  const [{ txid }] = await rowsOf(db, 'BEGIN');
  expect(await rowsOf(db, 'EXECUTE FUNCTION put("a")', { txid })).toEqual([['a', 'k0']]);
  expect(await rowsOf(db, KEYS)).toEqual(['k0']);
  await db.query('ROLLBACK', { txid });
  await db.transaction((tx) => tx.query('EXECUTE FUNCTION put("b")'));
  expect(await rowsOf(db, KEYS)).toEqual(['b', 'k0']);
});

test('a function can have transactions of its own, and none outlives it', async () => {
  const db = await openDatabase();
  await fill(db, 1);
  const insert = (key) => `INSERT INTO items VALUES ("${key}", {});`;
  await runBody(db, `BEGIN WORK; ${insert('a')} SAVEPOINT s; ${insert('b')} ROLLBACK TO SAVEPOINT s; COMMIT;`);
  await runBody(db, `START TRANSACTION; ${insert('c')} ROLLBACK; ${insert('d')}`);
  expect(await codeOf(runBody(db, `BEGIN; ${insert('e')} throw 1;`))).toBe(10109);
  expect((await errorOf(runBody(db, `BEGIN; ${insert('f')}`))).message).toContain('without COMMIT');
  expect(await rowsOf(db, KEYS)).toEqual(['a', 'd', 'k0']);
  expect(await rowsOf(db, 'SELECT * FROM system:transactions')).toEqual([]);
});
