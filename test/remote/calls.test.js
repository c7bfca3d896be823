// A handle in another process, thread or page must give what the owner's own gives.
import { join } from 'node:path';
import fc from 'fast-check';
import { sql } from 'tuffet';
import { describe, expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { eventually, record } from '../support/watching.js';
import { asElectronPort, connectTo, expectNothingLeft, fill, ownerAndClient } from './support.js';

async function overPort(wrap) {
  const owner = await openDatabase();
  return { owner, ...(await connectTo(owner, undefined, wrap)) };
}

const ENDLESS = 'SELECT RAW COUNT(*) FROM ARRAY_RANGE(0, 10000) a, ARRAY_RANGE(0, 10000) b, ARRAY_RANGE(0, 10000) c';

class Point {
  x = 1;
}
const cycle = { inner: {} };
cycle.inner.outer = cycle;
const nested = (levels) => (levels === 0 ? 1 : [nested(levels - 1)]);
const stored = (content, options) => async (db) => {
  await db.collection('t').upsert('k', content, options);
  return { ...(await db.collection('t').get('k')), cas: 0 };
};

const CALLS = [
  stored({ big: 2n ** 63n - 1n, small: 5n, huge: 1e300, text: 'a\tb\n\r\ud800', gone: undefined, holes: [undefined] }),
  stored(JSON.parse('{"__proto__": {"a": 1}, "constructor": null, "toJSON": 2}')),
  stored({ at: new Date(0), point: new Point(), own: { toJSON: (key) => `${key}!` } }),
  stored(Buffer.from([0, 10, 255])),
  stored(null, { expiry: new Date(4e12), flags: 7, xattrs: { by: 'ada' } }),
  stored(nested(256)),
  ...[nested(257), nested(1000), cycle, { a: [NaN] }, { f() {} }, [Symbol('s')], new Map(), 2n ** 70n].map((bad) =>
    stored(bad),
  ),
  ...[undefined, { at: new Date(NaN) }, { bytes: new Uint8Array(1) }, 'x'.repeat(21 * 2 ** 20)].map((bad) =>
    stored(bad),
  ),
  stored(1, { expiri: 1 }),
  stored(1, new Map()),
  async (db) => (await db.collection('t').lookupIn('k', [{ op: 'get', path: 'absent' }])).content,
  stored({ inner: sql`TRUE` }),
  async (db) => ({ ...(await db.collection('t').increment('count', 2, { initial: 2n ** 60n })), cas: 0 }),
  (db) => db.collection('t').get('absent'),
  (db) => db.collection('tt').get('k'),
  (db) => db.collection('t').get(5),
  (db) => db.collection(''),
  (db) => db.collection('t').insert('k', 1),
  (db) => db.collection('t').replace('k', 1, { cas: 1 }),
  async (db) => (await db.collection('t').upsertMany(new Map([['a', 1]]))).length,
  async (db) => (await db.collection('t').getMany(new Set(['a', 'absent']))).map((found) => found && found.content),
  (db) => db.collection('t').getMany('a'),
  async (db) => [await db.collection('t').remove('a').then(Object.keys), await db.collection('t').exists('a')],
  async (db) => Object.keys(await db.bucket('app').scope('main').collection('c').insert('k', 1)),
  (db) => rowsOf(db.bucket('app').scope('main'), 'SELECT RAW c FROM c'),
  (db) => [db.bucket('app').defaultCollection().name, db.collection('app.main.`c`').name],
  (db) => rowsOf(db, sql`SELECT RAW [${2n ** 60n}, ${new Uint8Array([1])}, ${sql`${'a'} || "b"`}]`),
  (db) => rowsOf(db, 'SELECT $a IS MISSING AS gone, 1 / 0 AS none', { parameters: { a: undefined } }),
  (db) => db.query({ text: 'SELECT 1', parameters: [] }),
  (db) => db.query('SELECT\n  FORM 1'),
  (db) => db.query('INSERT INTO t VALUES ("k", 1)'),
  (db) => db.query('DELETE FROM t', { readOnly: true }),
  (db) => db.query('SELECT 1', { signal: 'soon' }),
  (db) => db.query('DELETE FROM t', { signal: AbortSignal.abort(new Error('Enough.')) }),
  (db) => db.query(ENDLESS, { timeout: 5 }),
  async (db) => (await db.query('SELECT * FROM t USE INDEX (absent) WHERE FALSE')).meta.warnings,
  async (db) => {
    await db.addLibrary('lib', 'function fail() { throw "no"; }');
    await db.query('CREATE FUNCTION fail() LANGUAGE JAVASCRIPT AS "fail" AT "lib"');
    return db.listLibraries();
  },
  (db) => db.query('SELECT fail()'),
  (db) => db.dropLibrary('lob'),
  (db) => db.transaction('work'),
  (db) => db.transaction(() => {}, { maxAttempts: 0 }),
  (db) => db.transaction((tx) => tx.query('COMMIT')),
  async (db) => [await db.compact(), await db.indexesReady(), await db.check()],
];

function describeError(error) {
  const { name, code, message, line, column, reason, cause } = error;
  return { name, code, message, line, column, reason, cause: cause?.name === 'TuffetError' && describeError(cause) };
}

async function outcomeOf(call, db) {
  try {
    return { value: await call(db) };
  } catch (error) {
    return { error: describeError(error) };
  }
}

describe.each([
  ['a socket', ownerAndClient],
  ['a MessagePort', overPort],
  ["a port like Electron's", () => overPort(asElectronPort)],
])('over %s', (_, setUp) => {
  test('calls give the same values and errors', async () => {
    const local = await openDatabase();
    const { db } = await setUp();
    for (const call of CALLS) expect(await outcomeOf(call, db), String(call)).toEqual(await outcomeOf(call, local));
  });

  test('any document comes back as the owner gives it', async () => {
    const { owner, db } = await setUp();
    const documents = fc.anything({ withBigInt: true, withDate: true, withMap: true, withNullPrototype: true });
    const property = fc.asyncProperty(documents, async (document) => {
      const call = (handle) => rowsOf(handle, 'SELECT RAW $1', { parameters: [document] });
      expect(await outcomeOf(call, db)).toStrictEqual(await outcomeOf(call, owner));
    });
    await fc.assert(property, { seed: 19, numRuns: 300 });
  });

  test("a stream runs at its reader's pace, and leaving it frees everything", async () => {
    const { owner, db } = await setUp();
    await fill(owner, 20_000);
    let produced = 0;
    owner.defineFunction('seen', (value) => (produced++, value));
    for await (const row of db.stream('SELECT RAW seen(t) FROM t')) {
      for (let turn = 0; turn < 100; turn++) await db.collection('t').exists('000000');
      expect(row.n).toBe(0);
      break;
    }
    expect(produced).toBeLessThan(5000);
    await expectNothingLeft(owner);

    const rows = db.stream('SELECT RAW n FROM t');
    let next = await rows.next();
    await owner.query('DELETE FROM t');
    let count = 0;
    for (; !next.done; next = await rows.next()) expect(next.value).toBe(count++);
    expect([count, next.value.metrics.resultCount]).toEqual([20_000, 20_000]);
  });

  test('a signal stops a query, and a stream at its next row', async () => {
    const { owner, db } = await setUp();
    const stopping = new AbortController();
    const running = db.query(ENDLESS, { signal: stopping.signal });
    await db.query('SELECT 1');
    stopping.abort('enough');
    expect(await errorOf(running)).toMatchObject({ code: 5008, cause: 'enough' });

    const leaving = new AbortController();
    const rows = db.stream('SELECT RAW n FROM [1, 2, 3] n', { signal: leaving.signal });
    await rows.next();
    leaving.abort();
    expect(await codeOf(rows.next())).toBe(5008);
    await expectNothingLeft(owner);
  });

  test('a transaction commits, rolls back, retries and times out', async () => {
    const { owner, db } = await setUp();
    await owner.collection('t').upsert('n', 0);
    const increment = (handle) =>
      handle.transaction(async (tx) => {
        const { content } = await tx.collection('t').get('n');
        void tx.query('UPSERT INTO t VALUES ("n", $1)', { parameters: [content + 1] });
        return content;
      });
    const seen = await Promise.all([db, owner, db, owner, db, db].map(increment));
    expect(seen.sort()).toEqual([0, 1, 2, 3, 4, 5]);

    const mine = new RangeError('Mine.');
    let escaped;
    const throwing = db.transaction(async (tx) => {
      await (escaped = tx).collection('t').remove('n');
      throw mine;
    });
    await expect(throwing).rejects.toBe(mine);
    expect(await codeOf(escaped.collection('t').get('n'))).toBe(17011);
    expect(await codeOf(db.transaction(() => new Promise(() => {}), { timeout: 20 }))).toBe(17010);
    expect((await db.collection('t').get('n')).content).toBe(6);
    await expectNothingLeft(owner);
  });

  test('a live query follows the writes of both sides, and reports its errors', async () => {
    const { owner, db } = await setUp();
    const live = record(db, 'SELECT RAW t FROM t ORDER BY t');
    await eventually(() => expect(live.errors).toMatchObject([{ code: 12003 }]));
    await owner.collection('t').upsert('a', 1);
    await live.shows([1]);
    await db.collection('t').upsert('b', 2);
    await live.shows([1, 2]);
    live.stop();
    const errors = [];
    db.watch('SELECT RAW COUNT(*) FROM t', { onError: (error) => errors.push(error) }, (rows) => rows.absent());
    await db.collection('t').upsert('c', 3);
    await eventually(() => expect(errors[0]).toMatchObject({ code: 30300, cause: expect.any(TypeError) }));
    expect(live.deliveries.at(-1)).toEqual([1, 2]);
  });

  test('closing waits for writes, stops reads, and leaves the owner open', async () => {
    const { owner, db } = await setUp();
    const [{ txid }] = await rowsOf(db, 'BEGIN', { txTimeout: 0 });
    await db.query('INSERT INTO t VALUES ("staged", 1)', { txid });
    const reading = codeOf(db.query(ENDLESS));
    const writing = db.collection('t').insert('k', 1);
    await db.close();
    await writing;
    expect([await reading, await codeOf(db.query('SELECT 1'))]).toEqual([1181, 1181]);
    await expectNothingLeft(owner);
    expect(await rowsOf(owner, 'SELECT RAW META().id FROM t')).toEqual(['k']);
  });
});

test('a client backs up and configures, calls host functions, and cannot define them', async () => {
  const { owner, db } = await ownerAndClient();
  owner.defineFunction('twice', (n) => 2 * n);
  expect(await codeOf(() => db.defineFunction('thrice', (n) => 3 * n))).toBe(31001);
  db.configure({ completedThresholdMs: 0 });
  await db.query('INSERT INTO t VALUES ("k", twice(21))');
  expect(await rowsOf(owner, 'SELECT RAW statement FROM system:completed_requests')).toHaveLength(1);
  const copy = join(temporaryDirectory(), 'copy');
  await db.backup(copy);
  expect(await rowsOf(await openDatabase({}, copy), 'SELECT RAW t FROM t')).toEqual([42]);
});
