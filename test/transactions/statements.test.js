import { expect, test } from 'vitest';
import { injectClock } from '../support/clock.js';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';
import { begin } from '../support/transactions.js';

const ALL = 'SELECT RAW [META().id, t] FROM t ORDER BY META().id';

async function openWith(documents, options) {
  const db = await openDatabase({ durability: 'process', ...options });
  await db.collection('t').upsertMany(Object.entries(documents));
  return db;
}

const contentsOf = async (run) => Object.fromEntries(await run(ALL));
const committed = (db) => contentsOf((statement) => rowsOf(db, statement));

test('a transaction reads the state of its start and its own writes, which nobody else sees', async () => {
  const db = await openWith({ a: 1, b: 1, c: 1 });
  const run = await begin(db);
  await run('SET TRANSACTION ISOLATION LEVEL READ COMMITTED');
  await db.query('UPSERT INTO t VALUES ("b", 2), ("d", 2)');
  await run('UPSERT INTO t VALUES ("a", 3), ("e", 3)');
  await run('DELETE FROM t USE KEYS "c"');
  expect(await contentsOf(run)).toEqual({ a: 3, b: 1, e: 3 });
  expect(await run('SELECT RAW COUNT(*) FROM t')).toEqual([3]);
  expect(await committed(db)).toEqual({ a: 1, b: 2, c: 1, d: 2 });
  await run('COMMIT');
  expect(await committed(db)).toEqual({ a: 3, b: 2, d: 2, e: 3 });
  expect(await codeOf(run('SELECT 1'))).toBe(17004);
});

test.each([
  ['UPSERT INTO t VALUES ("a", 2)', 'UPSERT INTO t VALUES ("a", 1)'],
  ['UPSERT INTO t VALUES ("a", 2)', 'DELETE FROM t USE KEYS "a"'],
  ['DELETE FROM t USE KEYS "a"', 'UPSERT INTO t VALUES ("a", 3)'],
  ['DELETE FROM t USE KEYS "a"', 'DELETE FROM t USE KEYS "a"'],
  ['INSERT INTO t VALUES ("b", 2)', 'INSERT INTO t VALUES ("b", 3)'],
  ['INSERT INTO t VALUES ("b", 2)', 'DROP BUCKET t'],
])('%s conflicts with %s', async (inside, outside) => {
  const db = await openWith({ a: 1 });
  await db.query('CREATE BUCKET other');
  const run = await begin(db);
  await run('INSERT INTO other VALUES ("k", 1)');
  await run(inside);
  await db.query(outside);
  expect(await codeOf(run('COMMIT'))).toBe(17007);
  expect(await rowsOf(db, 'SELECT * FROM other')).toEqual([]);
  expect(await codeOf(run('ROLLBACK'))).toBe(17004);
});

test('write skew is allowed, and touching what was read prevents it', async () => {
  const db = await openWith({ a: { on: true }, b: { on: true } });
  const outcomes = async (guard) => {
    await db.query('UPDATE t SET `on` = TRUE');
    const runs = [await begin(db), await begin(db)];
    for (const [at, key] of ['a', 'b'].entries()) {
      expect(await runs[at](guard)).toHaveLength(2);
      await runs[at]('UPDATE t USE KEYS $1 SET `on` = FALSE', { parameters: [key] });
    }
    return (await Promise.allSettled(runs.map((run) => run('COMMIT')))).map(({ reason }) => reason?.code);
  };
  expect(await outcomes('SELECT 1 FROM t WHERE `on`')).toEqual([undefined, undefined]);
  expect(await outcomes('UPDATE t SET `on` = `on` WHERE `on` RETURNING 1')).toEqual([undefined, 17007]);
});

test('savepoints nest, can be used again, and are replaced by name', async () => {
  const db = await openWith({ a: 0 });
  const run = await begin(db);
  const put = (key, value) => run('UPSERT INTO t VALUES ($1, $2)', { parameters: [key, value] });
  await put('b', 1);
  await run('SAVEPOINT one');
  await put('a', 2);
  await run('SAVEPOINT two');
  await run('DELETE FROM t');
  await run('ROLLBACK TO SAVEPOINT two');
  expect(await contentsOf(run)).toEqual({ a: 2, b: 1 });
  await put('c', 3);
  await run('SAVEPOINT two');
  await put('c', 4);
  await run('ROLLBACK TO SAVEPOINT two');
  expect(await contentsOf(run)).toEqual({ a: 2, b: 1, c: 3 });
  await run('ROLLBACK TO SAVEPOINT one');
  expect(await codeOf(run('ROLLBACK TO SAVEPOINT two'))).toBe(17009);
  // The write to "a" has been undone, so this is no conflict.
  await db.collection('t').upsert('a', 9);
  await run('COMMIT');
  expect(await committed(db)).toEqual({ a: 9, b: 1 });
});

test('a statement that fails or is refused leaves the transaction usable and unchanged', async () => {
  const db = await openWith({ a: 1 }, { memoryQuotaMb: 1 });
  const run = await begin(db);
  await run('INSERT INTO t VALUES ("large", REPEAT("x", 400000))');
  await run('INSERT INTO t VALUES ("larger", REPEAT("x", 400000))');
  const refusals = {
    'INSERT INTO t VALUES ("b", 2), ("a", 2)': 12009,
    'INSERT INTO fresh VALUES ("largest", REPEAT("x", 400000))': 17016,
    'SELECT * FROM fresh': 12003,
    'CREATE BUCKET fresh': 17002,
    'DROP BUCKET t': 17002,
    'CREATE SEQUENCE n': 17002,
    BEGIN: 17002,
    'SELECT EVALUATE("ROLLBACK")': 17002,
  };
  for (const [statement, code] of Object.entries(refusals)) expect(await codeOf(run(statement)), statement).toBe(code);
  expect(await codeOf(run('COMMIT', { readOnly: true }))).toBe(1000);
  await run('COMMIT');
  expect(await rowsOf(db, 'SELECT RAW META().id FROM t')).toEqual(['a', 'large', 'larger']);
});

test('rewriting one document, with a savepoint each time, does not add up against the quota', async () => {
  const db = await openWith({ a: 1 }, { memoryQuotaMb: 1 });
  const run = await begin(db);
  for (let round = 0; round < 30; round++) {
    await run('SAVEPOINT latest');
    await run('UPSERT INTO t VALUES ("a", [$1, REPEAT("x", 100000)])', { parameters: [round] });
  }
  await run('ROLLBACK TO SAVEPOINT latest');
  await run('COMMIT');
  expect((await committed(db)).a[0]).toBe(28);
});

test.each(['COMMIT', 'ROLLBACK', 'SAVEPOINT s', 'SET TRANSACTION ISOLATION LEVEL READ COMMITTED'])(
  '%s needs a transaction',
  async (statement) => expect(await codeOf((await openDatabase()).query(statement))).toBe(17002),
);

test('statements sent together take effect in order', async () => {
  const db = await openWith({ a: { n: 1 } });
  const run = await begin(db);
  const script = [
    'UPDATE t SET n = n + 1',
    'SAVEPOINT s',
    'DELETE FROM t',
    'ROLLBACK TO SAVEPOINT s',
    'UPDATE t SET n = n * 10',
    'COMMIT',
    'DELETE FROM t',
  ];
  const outcomes = await Promise.allSettled(script.map((statement) => run(statement)));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([...Array(6), 17011]);
  expect(await committed(db)).toEqual({ a: { n: 20 } });
});

test('a statement that times out while it waits its turn changes nothing', async () => {
  const db = await openWith({ a: 1 });
  const run = await begin(db);
  const controller = new AbortController();
  const endless =
    'INSERT INTO t (KEY k, VALUE 1) SELECT "k" AS k FROM ARRAY_RANGE(0, 30000) a, ARRAY_RANGE(0, 30000) b WHERE a + b < 0';
  const first = codeOf(run(endless, { signal: controller.signal }));
  expect(await codeOf(run('DELETE FROM t', { timeout: 20 }))).toBe(1080);
  controller.abort();
  expect(await first).toBe(5008);
  expect(await contentsOf(run)).toEqual({ a: 1 });
});

test('prepared statements and EVALUATE run in the transaction', async () => {
  const db = await openWith({ a: 1 });
  await db.query('PREPARE clear AS DELETE FROM t');
  await db.query('PREPARE remove AS DROP BUCKET t');
  const run = await begin(db);
  await run('EXECUTE clear');
  expect(await codeOf(run('EXECUTE remove'))).toBe(17002);
  expect(await run('SELECT RAW EVALUATE("SELECT * FROM t")')).toEqual([[]]);
  await run('ROLLBACK');
  expect(await committed(db)).toEqual({ a: 1 });
});

test("a function reads and writes in its caller's transaction", async () => {
  const db = await openWith({ a: 1 });
  await db.query('CREATE FUNCTION size() { (SELECT RAW COUNT(*) FROM t)[0] }');
  await db.query('CREATE FUNCTION wipe() LANGUAGE JAVASCRIPT AS "function wipe() { N1QL(`DELETE FROM t`); }"');
  const run = await begin(db);
  await run('EXECUTE FUNCTION wipe()');
  expect([await run('SELECT RAW size()'), await rowsOf(db, 'SELECT RAW size()')]).toEqual([[0], [1]]);
  await run('COMMIT');
  expect(await committed(db)).toEqual({});
});

test('a keyspace that a transaction creates exists for it alone, and not after a rollback', async () => {
  const db = await openDatabase();
  const run = await begin(db);
  await run('INSERT INTO app.main.kept VALUES ("a", 1)');
  await run('SAVEPOINT s');
  await run('INSERT INTO undone VALUES ("a", 1)');
  await run('INSERT INTO app.main.kept VALUES ("b", 2)');
  const read = 'SELECT RAW kept FROM app.main.kept';
  expect(await run(read)).toEqual([1, 2]);
  expect(await codeOf(db.query(read))).toBe(12003);
  await run('ROLLBACK TO SAVEPOINT s');
  await run('COMMIT');
  const abandoned = await begin(db);
  await abandoned('INSERT INTO never VALUES ("a", 1)');
  await abandoned('ROLLBACK');
  expect(await rowsOf(db, read)).toEqual([1]);
  expect(await rowsOf(db, 'SELECT RAW name FROM system:buckets')).toEqual(['app']);
});

test.each(['SELECT 1', 'CREATE BUCKET t', 'INSERT INTO t.s.c VALUES ("k", 1)'])(
  'transactions that create the same keyspace share it, also after %s',
  async (meanwhile) => {
    const db = await openDatabase();
    const runs = [await begin(db), await begin(db)];
    for (const [at, run] of runs.entries()) await run(`INSERT INTO t VALUES ("k${at}", ${at})`);
    await db.query(meanwhile);
    await Promise.all(runs.map((run) => run('COMMIT')));
    expect(await committed(db)).toEqual({ k0: 0, k1: 1 });
  },
);

test('a keyspace that others create and drop meanwhile is a conflict', async () => {
  const db = await openDatabase();
  const run = await begin(db);
  await run('INSERT INTO t VALUES ("a", 1)');
  await db.query('CREATE BUCKET t');
  await db.query('DROP BUCKET t');
  expect(await codeOf(run('COMMIT'))).toBe(17007);
});

test('a document that expires after it was changed is a conflict, and one that had expired before is not', async () => {
  const clock = injectClock();
  const db = await openWith({ a: 1, b: 1 });
  await db.collection('t').touch('b', new Date(Date.now() - 1000));
  await db.collection('t').touch('a', 600);
  const [late, fine] = [await begin(db, { txTimeout: 0 }), await begin(db, { txTimeout: 0 })];
  expect(await late('DELETE FROM t RETURNING RAW META().id')).toEqual(['a']);
  await fine('INSERT INTO t VALUES ("b", 2, {"expiration": 3600})');
  await clock.advance(600_000);
  expect(await codeOf(late('COMMIT'))).toBe(17007);
  await fine('COMMIT');
  expect(await rowsOf(db, 'SELECT RAW [t, META().expiration > 0] FROM t')).toEqual([[2, true]]);
});

test('an abandoned transaction times out', async () => {
  const clock = injectClock({ frozen: true });
  const db = await openWith({ a: 1 });
  const run = await begin(db, { txTimeout: 500 });
  await run('DELETE FROM t');
  expect(await rowsOf(db, 'SELECT RAW timeout FROM system:transactions')).toEqual(['500ms']);
  await clock.advance(499);
  expect(await rowsOf(db, 'SELECT * FROM system:transactions')).toHaveLength(1);
  await clock.advance(1);
  expect(await rowsOf(db, 'SELECT * FROM system:transactions')).toEqual([]);
  expect((await errorOf(run('COMMIT'))).code).toBe(17010);
  expect(await committed(db)).toEqual({ a: 1 });
});

test('a txid belongs to the user who began it', async () => {
  const db = await openDatabase();
  for (const name of ['ada', 'bob']) await db.query(`CREATE USER ${name} PASSWORD "long enough"`);
  const [own, programs] = [await begin(db, { user: 'ada' }), await begin(db)];
  expect(await codeOf(own('ROLLBACK', { user: 'bob' }))).toBe(13014);
  expect(await codeOf(programs('ROLLBACK', { user: 'ada' }))).toBe(13014);
  expect(await own('COMMIT', { user: 'ada' })).toEqual([]);
});

test("PREVVAL gives the transaction's own value, and a rollback takes no value back", async () => {
  const db = await openDatabase();
  await db.query('CREATE SEQUENCE n');
  const run = await begin(db);
  await run('SELECT NEXTVAL FOR n');
  await db.query('SELECT NEXTVAL FOR n');
  expect(await run('SELECT RAW PREVVAL FOR n')).toEqual([0]);
  await run('ROLLBACK');
  expect(await rowsOf(db, 'SELECT RAW NEXTVAL FOR n')).toEqual([2]);
});

test('a timeout or a cancellation stops the statements that the transaction is running', async () => {
  const clock = injectClock();
  const db = await openWith({ a: 1 });
  const stuck = 'UPDATE t SET n = never()';
  let onCall = () => clock.advance(600_000);
  db.defineFunction('never', () => new Promise(() => onCall()));
  const run = await begin(db, { txTimeout: 600_000 });
  expect(await codeOf(run('SELECT never()'))).toBe(17010);

  await db.collection('t').upsert('a', {});
  const controller = new AbortController();
  onCall = () => controller.abort();
  let statement;
  const transaction = db.transaction((tx) => (statement = tx.query(stuck)), { signal: controller.signal });
  expect(await codeOf(transaction)).toBe(5008);
  expect(await codeOf(statement)).toBe(5008);
  expect(await committed(db)).toEqual({ a: {} });
});
