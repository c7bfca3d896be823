import { sql } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, openDatabase, temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';
import { eventually, record, settlerOf } from '../support/watching.js';

async function openTodos() {
  const db = await openDatabase({ durability: 'process' });
  const todos = db.collection('todos');
  await todos.upsert('a', { n: 1 });
  return { db, todos, settle: await settlerOf(db) };
}

const NUMBERS = 'SELECT RAW n FROM todos ORDER BY n';

test('delivers now and after each change, and nothing when the rows are the same', async () => {
  const { db, todos, settle } = await openTodos();
  const { deliveries } = record(db, `${NUMBERS} LIMIT 2`);
  for (const [key, document] of [
    ['a', { n: 1 }],
    ['b', { n: 2 }],
    ['c', { n: 3 }],
    ['b', { n: 2, note: '' }],
    ['c', { n: 0 }],
  ]) {
    await settle();
    await todos.upsert(key, document);
  }
  await settle();
  expect(deliveries).toEqual([[1], [1, 2], [0, 1]]);
});

test('coalesces a burst, and shows only whole commits, in order', async () => {
  const { db, todos } = await openTodos();
  await todos.upsert('b', { n: 1 });
  const { deliveries, shows } = record(db, NUMBERS);
  await Promise.all(Array.from({ length: 300 }, () => db.query('UPDATE todos SET n = n + 1')));
  for (let n = 302; n <= 400; n++) {
    await db.transaction(async (tx) => {
      for (const key of ['a', 'b']) await tx.collection('todos').upsert(key, { n });
    });
  }
  await shows([400, 400]);
  expect(deliveries.length).toBeLessThan(300);
  expect(deliveries.filter(([a, b], at) => a !== b || a <= deliveries[at - 1]?.[0])).toEqual([]);
});

test('sees a small commit that follows a very large one', async () => {
  const { db, todos } = await openTodos();
  const { shows } = record(db, 'SELECT RAW n FROM todos WHERE n = 7');
  await shows([]);
  const filler = 'x'.repeat(2 ** 20);
  const large = todos.upsertMany(Array.from({ length: 18 }, (_, at) => [`large${at}`, { filler }]));
  await Promise.all([large, todos.upsert('b', { n: 7 })]);
  await shows([7]);
});

test('expiry is a change', async () => {
  const { db, todos } = await openTodos();
  const { shows } = record(db, NUMBERS);
  await todos.upsert('b', { n: 2 });
  await shows([1, 2]);
  await todos.touch('b', 0.05);
  await shows([1]);
});

test('follows a keyspace that is created, dropped and created again', async () => {
  const { db, settle } = await openTodos();
  const { deliveries, errors } = record(db, 'SELECT RAW later FROM later');
  const steps = [
    'CREATE BUCKET other',
    'INSERT INTO later VALUES ("k", 1)',
    'DROP BUCKET later',
    'INSERT INTO later VALUES ("k", 1)',
    'UPSERT INTO later VALUES ("k", 2)',
  ];
  for (const statement of steps) {
    await settle();
    await db.query(statement);
  }
  await settle();
  expect(errors.map(({ code }) => code)).toEqual([12003, 12003]);
  // A keyspace exists, empty, for a moment before the write that creates it is committed.
  expect(deliveries.filter((rows) => rows.length > 0)).toEqual([[1], [1], [2]]);
});

test('follows system keyspaces and prepared statements', async () => {
  const { db, todos } = await openTodos();
  await db.query(`PREPARE numbers AS ${NUMBERS}`);
  const [buckets, numbers] = [record(db, 'SELECT RAW COUNT(*) FROM system:buckets'), record(db, 'EXECUTE numbers')];
  await Promise.all([buckets.shows([2]), numbers.shows([1])]);
  await db.query('CREATE BUCKET other');
  await buckets.shows([3]);
  await todos.upsert('b', { n: 2 });
  await numbers.shows([1, 2]);
});

test('follows what functions read, and functions that are replaced', async () => {
  const { db, todos } = await openTodos();
  await db.query('CREATE FUNCTION weight(n) { n }');
  await db.query('CREATE FUNCTION heavy(n) { weight(n) > 1 }');
  await db.query('CREATE FUNCTION total() { (SELECT RAW SUM(n) FROM todos)[0] }');
  await db.query(
    'CREATE FUNCTION size() LANGUAGE JAVASCRIPT AS "function size() { return [...N1QL(`SELECT 1 FROM todos`)].length; }"',
  );
  const heavy = record(db, 'SELECT RAW n FROM todos WHERE heavy(n) ORDER BY n');
  const [total, size] = [record(db, 'SELECT RAW total()'), record(db, 'SELECT RAW size()')];
  await Promise.all([heavy.shows([]), total.shows([1]), size.shows([1])]);
  await todos.upsert('b', { n: 2 });
  await Promise.all([heavy.shows([2]), total.shows([3]), size.shows([2])]);
  await db.query('CREATE OR REPLACE FUNCTION weight(n) { n * 10 }');
  await heavy.shows([1, 2]);
  await todos.upsert('c', { n: 0.5 });
  await heavy.shows([0.5, 1, 2]);
});

test('recovers when the document that made it fail is gone', async () => {
  const { db, todos } = await openTodos();
  await todos.upsert('bad', { bad: true });
  const { errors, shows } = record(
    db,
    'SELECT RAW n FROM todos WHERE (CASE WHEN bad THEN ABORT("bad") ELSE TRUE END) AND n = 1',
  );
  await eventually(() => expect(errors.map(({ code }) => code)).toEqual([5011]));
  await todos.remove('bad');
  await shows([1]);
});

test.each([
  ['DELETE FROM todos', 1000],
  ['DROP BUCKET todos', 1000],
  ['BEGIN', 1000],
  ['SELECT NEXTVAL FOR ids', 19114],
  ['SELECT FROM', 3000],
  ['SELECT * FROM todos WHERE n = $n', 5003],
])('reports %s once', async (statement, code) => {
  const { db, todos, settle } = await openTodos();
  await db.query('CREATE SEQUENCE ids');
  const { deliveries, errors } = record(db, statement);
  await settle();
  await todos.upsert('b', { n: 2 });
  await settle();
  expect([deliveries, errors.map((error) => error.code)]).toEqual([[], [code]]);
  expect((await todos.exists('a')).exists).toBe(true);
});

test('refuses bad arguments at once', async () => {
  const { db } = await openTodos();
  for (const args of [
    [NUMBERS],
    [7, () => {}],
    [NUMBERS, { txid: 'x' }, () => {}],
    [NUMBERS, { onEror() {} }, () => {}],
  ]) {
    expect(await codeOf(() => db.watch(...args))).toBe(1070);
  }
});

test('a callback that throws, rejects or changes its rows harms nothing', async () => {
  const { db, todos, settle } = await openTodos();
  const [errors, problem] = [[], new Error('mine')];
  const options = { onError: (error) => errors.push(error) };
  const statement = sql`SELECT RAW todos FROM todos WHERE n >= ${1}`;
  db.watch(statement, options, (rows) => {
    rows[0].n = 99;
    throw problem;
  });
  db.watch(statement, options, () => Promise.reject(problem));
  const { deliveries } = record(db, statement);
  for (const n of [1, 2]) {
    await settle();
    await todos.upsert('a', { n });
  }
  await settle();
  expect(deliveries).toEqual([[{ n: 1 }], [{ n: 2 }]]);
  expect(errors.map(({ code, cause }) => [code, cause])).toEqual(Array(4).fill([30300, problem]));
});

test('nothing is delivered after stop() or an abort', async () => {
  const { db, todos, settle } = await openTodos();
  const controller = new AbortController();
  const watches = [
    record(db, NUMBERS),
    record(db, NUMBERS),
    record(db, NUMBERS, { signal: controller.signal }),
    record(db, NUMBERS),
  ];
  watches[0].stop();
  await settle();
  await todos.upsert('b', { n: 2 });
  watches[1].stop();
  watches[1].stop();
  controller.abort();
  await settle();
  expect(watches.map(({ deliveries }) => deliveries.length)).toEqual([0, 1, 1, 2]);
});

test('a slow live query holds up no other, and stop() cancels it', async () => {
  const { db, todos, settle } = await openTodos();
  const slow = record(db, 'SELECT RAW COUNT(*) FROM ARRAY_RANGE(0, 30000) a, ARRAY_RANGE(0, 30000) b WHERE a + b < 0');
  const { shows } = record(db, NUMBERS);
  await todos.upsert('b', { n: 2 });
  await shows([1, 2]);
  slow.stop();
  await settle();
  expect([slow.deliveries, slow.errors]).toEqual([[], []]);
});

test('close() ends every watch, and an idle watch lets the process exit', async () => {
  const script = `const db = await open(args[0]);
    await db.collection('t').upsert('k', 1);
    await new Promise((resolve) => db.watch('SELECT RAW t FROM t', (rows) => resolve(console.log(rows))));
    await db.collection('t').upsert('k', 2);
    db.watch('SELECT 1', console.log);
    await db.close();
    const again = await open(args[0]);
    again.watch('SELECT RAW t + 10 FROM t', (rows) => { console.log(rows); throw Object.create(null); });`;
  const { code, stdout, stderr } = await startScript(script, [temporaryDirectory()]).finished;
  expect([code, stdout]).toEqual([0, '[ 1 ]\n[ 12 ]\n']);
  expect(stderr).toContain('[30300] TuffetWarning');
});
