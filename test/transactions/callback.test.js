import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { codeOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';
import { seededRandom } from '../support/random.js';

async function openCounter() {
  const db = await openDatabase({ durability: 'process' });
  await db.collection('t').upsert('n', 0);
  return db;
}

const valueOf = async (session, key = 'n') => (await session.collection('t').get(key)).content;
const add = async (tx, amount = 1, key = 'n') => tx.collection('t').replace(key, (await valueOf(tx, key)) + amount);

test("commits statements and key-value calls together, and gives the callback's result", async () => {
  const db = await openCounter();
  const { cas } = await db.transaction(async (tx) => {
    const first = await tx.bucket('app').scope('main').collection('items').insert('a', { n: 1 }, { flags: 7 });
    const items = tx.collection('app.main.items');
    const second = await items.replace('a', { n: 2 }, { cas: first.cas, xattrs: { by: 'me' } });
    expect(await codeOf(items.remove('a', { cas: first.cas }))).toBe(12033);
    await tx.bucket('app').scope('main').query('UPSERT INTO default:t (KEY "n", VALUE n) SELECT n FROM items');
    expect((await tx.collection('t').getMany(['n', 'none'])).map((found) => found?.content)).toEqual([2, undefined]);
    expect(await valueOf(db)).toBe(0);
    return second;
  });
  expect(await db.collection('app.main.items').get('a')).toMatchObject({
    content: { n: 2 },
    cas,
    xattrs: { by: 'me' },
  });
  expect(await valueOf(db)).toBe(2);
});

test('whatever the callback throws rolls back and passes through, without a retry', async () => {
  const db = await openCounter();
  for (const thrown of [new RangeError('mine'), 'text', undefined, { code: 17007 }]) {
    let attempts = 0;
    const work = async (tx) => {
      attempts++;
      await add(tx);
      throw thrown;
    };
    await expect(db.transaction(work)).rejects.toBe(thrown);
    expect([attempts, await valueOf(db)]).toEqual([1, 0]);
  }
});

test('the callback may call db, and a conflict is retried a bounded number of times', async () => {
  const db = await openCounter();
  let attempts = 0;
  const losing = (times) => async (tx) => {
    await add(tx, 100);
    if (++attempts <= times) await db.transaction((inner) => add(inner));
  };
  await db.transaction(losing(2));
  expect([attempts, await valueOf(db)]).toEqual([3, 102]);
  attempts = 0;
  expect(await codeOf(db.transaction(losing(Infinity), { maxAttempts: 2 }))).toBe(17007);
  expect([attempts, await valueOf(db)]).toEqual([2, 104]);
});

test('many contending transactions all get through, with few attempts each', async () => {
  const db = await openCounter();
  let attempts = 0;
  const increment = () => db.transaction((tx) => (attempts++, add(tx)));
  const loop = async () => {
    for (let round = 0; round < 40; round++) await increment();
  };
  await Promise.all([...Array.from({ length: 300 }, increment), ...Array.from({ length: 5 }, loop)]);
  expect(await valueOf(db)).toBe(500);
  expect(attempts).toBeLessThan(1500);
});

test('concurrent transfers keep the total that every reader sees', async () => {
  const db = await openDatabase({ durability: 'process' });
  await db.collection('t').upsertMany(Array.from({ length: 6 }, (_, key) => [`${key}`, 100]));
  const random = seededRandom(3);
  const totals = new Set();
  const transfer = (from, to, amount) => async (tx) => {
    await add(tx, -amount, from);
    await add(tx, amount, to);
    for (const session of [tx, db]) totals.add((await rowsOf(session, 'SELECT RAW SUM(t) FROM t'))[0]);
  };
  await Promise.all(
    Array.from({ length: 100 }, () => db.transaction(transfer(`${random(6)}`, `${random(6)}`, random(50)))),
  );
  totals.add((await rowsOf(db, 'SELECT RAW SUM(t) FROM t'))[0]);
  expect([...totals]).toEqual([600]);
});

test('concurrent updates lose nothing, outside a transaction and inside one', async () => {
  const db = await openDatabase({ durability: 'process' });
  await db.collection('t').upsert('n', { n: 0 });
  const increments = (session) =>
    Promise.all(Array.from({ length: 200 }, () => session.query('UPDATE t SET n = n + 1')));
  await increments(db);
  await db.transaction(increments);
  expect(await valueOf(db)).toEqual({ n: 400 });
});

test('calls that the callback does not await are part of the commit', async () => {
  const db = await openCounter();
  await db.transaction((tx) => {
    void tx.query('INSERT INTO t VALUES ("a", 1)');
    void tx.collection('t').upsert('b', 2);
  });
  expect([await valueOf(db, 'a'), await valueOf(db, 'b')]).toEqual([1, 2]);
});

test('a stream keeps the state of its start while its transaction writes and rolls back', async () => {
  const db = await openCounter();
  const keys = Array.from({ length: 300 }, (_, at) => `k${1000 + at}`);
  await db.collection('t').upsertMany(keys.slice(0, 200).map((key) => [key, 1]));
  await db.transaction(async (tx) => {
    await tx.query('SAVEPOINT s');
    await tx.collection('t').upsertMany(keys.slice(200).map((key) => [key, 1]));
    const seen = [];
    for await (const key of tx.stream('SELECT RAW META().id FROM t WHERE t = 1')) {
      if (seen.push(key) === 1) await tx.query('ROLLBACK TO SAVEPOINT s');
      await tx.collection('t').upsertMany([
        [`${key}z`, 1],
        ['k1199', 2],
      ]);
    }
    expect(seen).toEqual(keys);
  });
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM t')).toEqual([501]);
});

test('a transaction cannot be used after its end, nor ended from inside', async () => {
  const db = await openCounter();
  const [{ txid }] = await rowsOf(db, 'BEGIN');
  const [tx, stream] = await db.transaction(async (tx) => {
    for (const statement of ['COMMIT', 'ROLLBACK', 'BEGIN']) expect(await codeOf(tx.query(statement))).toBe(17002);
    expect(await codeOf(tx.query('SELECT 1', { txid }))).toBe(1070);
    return [tx, tx.stream('SELECT * FROM t')];
  });
  const t = tx.collection('t');
  const uses = [
    () => tx.query('SELECT 1'),
    () => stream.next(),
    () => t.get('n'),
    () => t.getMany(['n']),
    () => t.upsert('n', 1),
  ];
  for (const use of uses) expect(await codeOf(use)).toBe(17011);
});

test('a timeout, a signal and close() each roll back a callback that hangs', async () => {
  const directory = temporaryDirectory();
  const db = await openDatabase({}, directory);
  await db.collection('t').upsert('n', 0);
  const hanging = (then) => async (tx) => {
    await add(tx);
    then?.();
    await new Promise(() => {});
  };
  const controller = new AbortController();
  expect(await codeOf(db.transaction(hanging(), { timeout: 30 }))).toBe(17010);
  expect(
    await codeOf(
      db.transaction(
        hanging(() => controller.abort()),
        { signal: controller.signal },
      ),
    ),
  ).toBe(5008);
  expect(await codeOf(db.transaction(hanging(() => db.close())))).toBe(1181);
  await db.close();
  expect(await codeOf(db.transaction(() => {}))).toBe(1181);
  expect(await valueOf(await openDatabase({}, directory))).toBe(0);
});

test('refuses bad arguments', async () => {
  const db = await openCounter();
  for (const args of [[], [add, { maxAttempts: 0 }], [add, { timeout: -1 }], [add, { retries: 1 }]]) {
    expect(await codeOf(db.transaction(...args))).toBe(1070);
  }
});

test('an open transaction does not keep the process alive', async () => {
  const script = `const db = await open(args[0]);
    await db.query('BEGIN', { txTimeout: 3_600_000 });
    void db.transaction(() => new Promise(() => {}), { timeout: 3_600_000 });`;
  expect(await startScript(script, [temporaryDirectory()]).finished).toMatchObject({ code: 0, stderr: '' });
});

test('a kill leaves every acknowledged transaction, and no half of one', async () => {
  const directory = temporaryDirectory();
  const script = `import { writeSync } from 'node:fs';
    const db = await open(args[0]);
    for (let n = Number(args[1]) + 1; ; n++) {
      await db.transaction(async (tx) => {
        for (const name of ['t', 'u']) await tx.collection(name).upsert('n', n);
      });
      writeSync(1, n + '\\n');
    }`;
  let stored = 0;
  for (const delay of [0, 15, 40]) {
    const { child, finished } = startScript(script, [directory, String(stored)]);
    await Promise.race([once(child.stdout, 'data'), finished]);
    await sleep(delay);
    child.kill('SIGKILL');
    const acknowledged = Number((await finished).stdout.trim().split('\n').at(-1));
    const db = await openDatabase({}, directory);
    expect(acknowledged).toBeGreaterThan(stored);
    stored = await valueOf(db);
    expect([acknowledged, acknowledged + 1]).toContain(stored);
    expect((await db.collection('u').get('n')).content).toBe(stored);
    await db.close();
  }
});
