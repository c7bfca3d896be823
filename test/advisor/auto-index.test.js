import { open } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { seededRandom } from '../support/random.js';

const ORDERS = 4000;
const LOOKUP = 'SELECT RAW o FROM orders o WHERE customer = $1';
const BY_TOTAL = 'SELECT RAW o FROM orders o WHERE total = $1';

async function openOrders(options, directory) {
  const db = await openDatabase({ durability: 'process', ...options }, directory);
  const random = seededRandom(3);
  const order = () => ({
    customer: random(400),
    total: random(2000),
    price: random(9999) / 7,
    tags: [random(300), random(300)],
  });
  await db.collection('orders').upsertMany(Array.from({ length: ORDERS }, (_, n) => [`o${n}`, order()]));
  await db.collection('customers').upsertMany(Array.from({ length: 400 }, (_, n) => [`c${n}`, { n, group: n % 100 }]));
  return db;
}

const automatic = (db) =>
  rowsOf(db, 'SELECT RAW index_key FROM system:indexes WHERE is_automatic AND state = "online"');
const decisions = (db, action) =>
  rowsOf(db, 'SELECT RAW results[0] FROM system:tasks_cache WHERE class = "auto_index" AND subClass = $1', {
    parameters: [action],
  });

/** Repeats a statement until there are so many decisions of a kind, and gives the last. */
async function repeatUntil(db, statement, action, count = 1) {
  for (let n = 0; ; n++) {
    for (let run = 0; run < 10; run++)
      await (typeof statement === 'string' ? db.query(statement, { parameters: [n % 300] }) : statement(n));
    await new Promise(setImmediate);
    const made = await decisions(db, action);
    if (made.length >= count) return made[count - 1];
  }
}

const planOf = async (db, statement) => JSON.stringify(await rowsOf(db, `EXPLAIN ${statement}`));

test('a repeated lookup gets an index, with the reason for each decision, and it outlives the handle', async () => {
  const directory = temporaryDirectory();
  const db = await openOrders({ autoIndex: true }, directory);
  const kept = await repeatUntil(db, LOOKUP, 'keep');
  expect(kept).toEqual({
    index: expect.stringMatching(/^auto_customer_/),
    keyspace: 'orders',
    reason: expect.stringMatching(/got cheaper/),
  });
  expect(await decisions(db, 'create')).toEqual([
    { ...kept, statement: LOOKUP, reason: expect.stringMatching(/runs of the statement took/) },
  ]);
  expect(await planOf(db, LOOKUP)).toContain(kept.index);
  expect(await db.check()).toMatchObject({ ok: true });
  await db.close();

  const again = await openDatabase({}, directory);
  expect(await automatic(again)).toEqual([['`customer`']]);
  expect(await decisions(again, 'keep')).toEqual([kept]);
  await again.query('DELETE FROM system:tasks_cache');
  expect(await rowsOf(again, 'SELECT * FROM system:tasks_cache')).toEqual([]);
});

test('statements that differ in their literals count together, and get a covering index', async () => {
  const [db, off] = [await openOrders({ autoIndex: true }), await openOrders()];
  const text = (n) => `SELECT price FROM orders WHERE customer = ${n}`;
  await repeatUntil(db, (n) => Promise.all([db, off].map((each) => each.query(text(n)))), 'keep');
  expect(await automatic(db)).toEqual([['`customer`', '`price`']]);
  expect(await planOf(db, text(1))).toContain('cover');
  expect(await rowsOf(off, 'SELECT * FROM system:indexes UNION ALL SELECT * FROM system:tasks_cache')).toEqual([]);
});

test('no result changes: not the order of rows, nor those that a LIMIT keeps, nor a sum', async () => {
  const [db, off] = [await openOrders({ autoIndex: true }), await openOrders()];
  const served = [
    'SELECT price FROM orders WHERE customer = $1',
    'SELECT RAW o FROM orders o WHERE total BETWEEN $1 AND $1 + 5',
    'SELECT RAW o FROM orders o WHERE $1 IN tags',
  ];
  for (const [at, statement] of served.entries()) await repeatUntil(db, statement, 'keep', at + 1);
  const alsoServed = [
    'SELECT SUM(price) FROM orders WHERE customer IN [$1, 3, 200]',
    'SELECT RAW o FROM orders o WHERE total > $1 ORDER BY total LIMIT 30',
    'SELECT MAX(total) FROM orders WHERE total < $1',
  ];
  for (const statement of [...served, ...alsoServed]) expect(await planOf(db, statement), statement).toContain('auto_');
  for (const statement of [
    ...served,
    ...alsoServed,
    'SELECT price FROM orders WHERE customer = $1 LIMIT 2',
    'SELECT price FROM orders WHERE customer = $1 ORDER BY customer',
    'SELECT price FROM orders WHERE customer < $1 ORDER BY customer LIMIT 25',
    'SELECT RAW o FROM orders o WHERE total > $1 LIMIT 5',
    'SELECT RAW o FROM orders o WHERE total < $1 ORDER BY total DESC LIMIT 30',
    'SELECT RAW o FROM orders o WHERE total = $1 OR customer = $1',
    'SELECT customer, SUM(price) FROM orders WHERE customer < $1 GROUP BY customer',
    'SELECT DISTINCT customer FROM orders WHERE customer < $1',
    'SELECT o.price, t FROM orders o UNNEST o.tags t WHERE t BETWEEN $1 AND $1 + 2',
    'SELECT c.n, o.price FROM customers c JOIN orders o ON o.customer = c.n WHERE c.`group` = $1',
    'SELECT c.n, o.price FROM orders o JOIN customers c ON o.customer = c.n WHERE c.`group` = $1',
    'SELECT (SELECT RAW o.price FROM orders o WHERE o.customer = c.n) p FROM customers c WHERE c.n < $1',
    'UPDATE orders SET seen = $1 WHERE total < $1 LIMIT 3 RETURNING META().id',
  ]) {
    for (const parameters of [[7], [60]])
      expect(await rowsOf(db, statement, { parameters }), statement).toEqual(
        await rowsOf(off, statement, { parameters }),
      );
  }
  const wide = 'SELECT SUM(price) FROM orders WHERE customer >= 0';
  expect(await rowsOf(db, wide, { memoryQuotaMb: 0.2 })).toEqual(await rowsOf(off, wide));
});

test.each([
  ['alone', (db, write) => write(db)],
  ['in a transaction', (db, write) => db.transaction(write)],
])('a document that the index cannot take is written %s, and the index goes', async (_, run) => {
  const db = await openOrders({ autoIndex: true });
  await repeatUntil(db, LOOKUP, 'keep');
  const customer = 'x'.repeat(1.1e6);
  await run(db, (session) =>
    session.collection('orders').upsertMany([
      ['small', { customer: 1 }],
      ['large', { customer }],
    ]),
  );
  expect(await automatic(db)).toEqual([]);
  expect(await rowsOf(db, LOOKUP, { parameters: [customer] })).toHaveLength(1);
  expect((await repeatUntil(db, LOOKUP, 'drop')).reason).toMatch(/could not take/);
  expect(await db.check()).toMatchObject({ ok: true });
});

test('an index whose build fails is dropped, and troubles nobody', async () => {
  const db = await openOrders({ autoIndex: true });
  // The advisor samples the two ends of the collection.
  await db.collection('orders').upsert('o2800', { customer: 'x'.repeat(1.1e6) });
  const ready = (n) => db.query(LOOKUP, { parameters: [n] }).then(db.indexesReady);
  expect((await repeatUntil(db, ready, 'drop')).reason).toMatch(/build failed/);
  expect(await rowsOf(db, 'SELECT * FROM system:indexes')).toEqual([]);
});

test('an index that makes nothing cheaper is dropped', async () => {
  const db = await openOrders({ autoIndex: true });
  let burdenMs = 0;
  db.defineFunction('burden', () => {
    for (const until = performance.now() + burdenMs; performance.now() < until;);
    return 1;
  });
  // Once there is an index, each run is made to take longer than the slowest of the last scans.
  const scans = [];
  const run = async (n) => {
    if ((await rowsOf(db, 'SELECT * FROM system:indexes')).length > 0) burdenMs = Math.max(...scans.slice(-15));
    const { meta } = await db.query('SELECT RAW [COUNT(*), burden()] FROM orders WHERE customer = $1', {
      parameters: [n],
    });
    if (burdenMs === 0) scans.push(meta.metrics.elapsedTime);
  };
  expect((await repeatUntil(db, run, 'drop')).reason).toMatch(/did not get enough cheaper/);
  expect(await automatic(db)).toEqual([]);
});

test("an index that goes unused is dropped, and the user's is not", async () => {
  const directory = temporaryDirectory();
  const first = await openOrders({ autoIndex: true }, directory);
  await first.query('CREATE INDEX auto_mine ON orders(price)');
  await repeatUntil(first, LOOKUP, 'keep');
  await first.close();
  const db = await openDatabase({ autoIndex: { unusedAfterMs: 100 } }, directory);
  expect((await repeatUntil(db, 'SELECT $1', 'drop')).reason).toMatch(/No statement has read it/);
  expect(await rowsOf(db, 'SELECT name, is_automatic FROM system:indexes')).toEqual([{ name: 'auto_mine' }]);
});

test('the budgets in count and in bytes hold, also as the data grows', async () => {
  const directory = temporaryDirectory();
  const db = await openOrders({ autoIndex: { maxIndexes: 1 } }, directory);
  await repeatUntil(db, LOOKUP, 'keep');
  expect((await repeatUntil(db, BY_TOTAL, 'decline')).reason).toContain('maxIndexes (1)');
  await db.close();

  const small = await openDatabase({ autoIndex: { maxMb: 0.12 }, durability: 'process' }, directory);
  expect((await repeatUntil(small, BY_TOTAL, 'decline', 2)).reason).toContain('maxMb (0.12)');
  expect(await automatic(small)).toEqual([['`customer`']]);
  await small.query('INSERT INTO orders (KEY "more" || id, VALUE o) SELECT o, META(o).id FROM orders o');
  expect((await repeatUntil(small, BY_TOTAL, 'drop')).reason).toContain('maxMb (0.12)');
});

test.each([1, { maxIndexes: 1.5 }, { maxMb: -1 }, { unusedAfterMs: 0 }, { max: 1 }])(
  'autoIndex cannot be %j',
  async (autoIndex) => {
    expect(await codeOf(open(temporaryDirectory(), { autoIndex }))).toBe(1070);
  },
);
