import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';

const [ORDERS, CUSTOMERS] = [12_000, 200];
const customerOf = (n) => n % (CUSTOMERS + 10);

test.each([
  ['fit a hash table', 10],
  ['are too large for one', 40_000],
])('a join by key gives the same rows when the documents %s', async (_, length) => {
  const db = await openDatabase({ memoryQuotaMb: 4, durability: 'process' });
  const orders = Array.from({ length: ORDERS }, (_, n) => [`o${n}`, { customer: `c${customerOf(n)}`, n }]);
  await db.collection('orders').upsertMany(orders);
  for (let n = 0; n < CUSTOMERS; n++) await db.collection('customers').upsert(`c${n}`, { n, text: 'x'.repeat(length) });
  const kept = orders.map(([, { n }]) => n).filter((n) => customerOf(n) < CUSTOMERS && customerOf(n) !== 5);
  for (const [kind, count] of [
    ['INNER', kept.length],
    ['LEFT', ORDERS],
  ]) {
    const statement = `SELECT RAW [COUNT(*), SUM(c.n), COUNT(c.text)]
      FROM orders o ${kind} JOIN customers c ON META(c).id = o.customer AND c.n != 5`;
    expect(JSON.stringify(await rowsOf(db, `EXPLAIN ${statement}`))).toContain('HashJoin');
    expect(await rowsOf(db, statement)).toEqual([
      [count, kept.reduce((sum, n) => sum + customerOf(n), 0), kept.length],
    ]);
  }
});
