import { expect, test, vi } from 'vitest';
import { codeOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { indexesUsedBy, operatorsOf } from './plans.js';

const FAST = { durability: 'process' };

function fill(db, name, count, documentOf) {
  return db.collection(name).upsertMany(Array.from({ length: count }, (_, n) => [`k${n}`, documentOf(n)]));
}

/** What a run really used, through the plan cache, which EXPLAIN goes around. */
async function run(session, statement, parameters) {
  const { rows, meta } = await session.query(statement, { parameters, profile: true });
  const operators = operatorsOf(meta.profile);
  return { rows, operators, indexes: operators.flatMap(({ index }) => index ?? []) };
}

test('a cached plan follows CREATE INDEX and DROP INDEX', async () => {
  const db = await openDatabase(FAST);
  await fill(db, 't', 10, (n) => ({ n }));
  const statement = 'SELECT RAW n FROM t WHERE n = 3';
  expect(await run(db, statement)).toMatchObject({ rows: [3], indexes: [] });
  await db.query('CREATE INDEX by_n ON t(n)');
  expect(await run(db, statement)).toMatchObject({ rows: [3], indexes: ['by_n'] });
  await db.query('DROP INDEX by_n ON t');
  expect(await run(db, statement)).toMatchObject({ rows: [3], indexes: [] });
});

test('a partial index serves only the parameters that imply its condition', async () => {
  const db = await openDatabase(FAST);
  await fill(db, 't', 10, (n) => ({ n }));
  await db.query('CREATE INDEX high ON t(n) WHERE n > 5');
  const statement = 'SELECT RAW COUNT(*) FROM t WHERE n > $1';
  for (const least of [7, 2, 5, 4.5]) {
    expect(await run(db, statement, [least])).toMatchObject({
      rows: [9 - Math.floor(least)],
      indexes: least >= 5 ? ['high'] : [],
    });
  }
});

test('an index gives the order of a whole collection only while no document lacks its key', async () => {
  const db = await openDatabase(FAST);
  await fill(db, 't', 10, (n) => ({ n }));
  await db.query('CREATE INDEX by_n ON t(n)');
  const statement = 'SELECT RAW META().id FROM t ORDER BY n LIMIT 2';
  expect(await run(db, statement)).toMatchObject({ rows: ['k0', 'k1'], indexes: ['by_n'] });
  await db.collection('t').insert('bare', {});
  expect(await run(db, statement)).toMatchObject({ rows: ['bare', 'k0'], indexes: [] });
  await db.collection('t').remove('bare');
  expect(await run(db, statement)).toMatchObject({ rows: ['k0', 'k1'], indexes: ['by_n'] });
});

test('a transaction that is older than an index reads without it', async () => {
  const db = await openDatabase(FAST);
  await fill(db, 't', 10, (n) => ({ n }));
  const statement = 'SELECT RAW COUNT(*) FROM t WHERE n > 4';
  await db.transaction(async (transaction) => {
    await db.query('CREATE INDEX by_n ON t(n)');
    expect(await run(db, statement)).toMatchObject({ rows: [5], indexes: ['by_n'] });
    await transaction.collection('t').insert('new', { n: 20 });
    expect(await run(transaction, statement)).toMatchObject({ rows: [6], indexes: [] });
  });
  expect(await run(db, statement)).toMatchObject({ rows: [6], indexes: ['by_n'] });
});

test('a join changes its method as its sides grow', async () => {
  const db = await openDatabase(FAST);
  await db.query('CREATE INDEX by_n ON many(n)');
  await fill(db, 'many', 1000, (n) => ({ n, text: '' }));
  const methodFor = async (count) => {
    await fill(db, 'few', count, (n) => ({ n }));
    const { rows, operators } = await run(db, 'SELECT RAW m.text FROM few f JOIN many m ON m.n = f.n');
    expect(rows).toHaveLength(count);
    return operators.find(({ operator }) => operator.endsWith('Join')).operator;
  };
  expect([await methodFor(3), await methodFor(800)]).toEqual(['IndexJoin', 'HashJoin']);
});

test('statistics gather by themselves, pick the narrower index for each value, and outlast the process', async () => {
  const directory = temporaryDirectory();
  const first = await openDatabase(FAST, directory);
  await first.query('CREATE INDEX by_status ON t(status)');
  await first.query('CREATE INDEX by_day ON t(day)');
  await fill(first, 't', 2000, (n) => ({ status: n < 1900 ? 'done' : `other${n % 50}`, day: n % 5 }));
  const distinct = 'SELECT RAW metadata.stats.distinct_keys FROM system:indexes';
  await vi.waitFor(async () => expect(await rowsOf(first, distinct)).toEqual([[51], [5]]), 10_000);
  await first.close();

  const db = await openDatabase(FAST, directory);
  expect(await indexesUsedBy(db, 'SELECT * FROM t WHERE status = "done" AND day = 1')).toEqual(['by_day']);
  expect(await indexesUsedBy(db, 'SELECT * FROM t WHERE status = "other1" AND day = 1')).toEqual(['by_status']);
});

test('the profile counts the rows and runs of each operator', async () => {
  const db = await openDatabase(FAST);
  await fill(db, 't', 500, (n) => ({ n, link: `k${n + 1}` }));
  await db.query('CREATE INDEX by_n ON t(n)');
  const statement = `SELECT RAW (SELECT RAW COUNT(*) FROM t c WHERE c.n < b.n)[0]
    FROM t a JOIN t b ON META(b).id = a.link WHERE a.n < 6 AND a.n % 2 = 0`;
  const { rows, operators } = await run(db, statement);
  expect(rows).toEqual([1, 3, 5]);
  expect(operators.map(({ operator, runs, rows }) => [operator, runs, rows])).toEqual([
    ['Project', 1, 3],
    ['LookupJoin', 1, 3],
    ['Filter', 1, 3],
    ['IndexScan', 1, 6],
    ['Fetch', 1, 3],
    ['Project', 3, 3],
    ['IndexCount', 3, 3],
  ]);
  expect(operators.map(({ time }) => typeof time)).toEqual(Array(7).fill('number'));
  expect((await db.query(statement)).meta).not.toHaveProperty('profile');
  expect(await codeOf(db.query(statement, { profile: 'yes' }))).toBe(1070);
});

test('an ordered page reads no more than it gives, and one with a second sort key little more', async () => {
  const db = await openDatabase(FAST);
  await fill(db, 't', 3000, (n) => ({ day: n % 1000, n }));
  await db.query('CREATE INDEX by_day ON t(day)');
  const page = await run(db, 'SELECT RAW n % 1000 FROM t ORDER BY day DESC LIMIT 2 OFFSET 2');
  expect([page.rows, page.operators.at(-1).rows]).toEqual([[999, 998], 2]);
  const tied = await run(db, 'SELECT RAW n FROM t ORDER BY day DESC, n LIMIT 4');
  expect(tied.rows).toEqual([999, 1999, 2999, 998]);
  expect(tied.operators.at(-1).rows).toBeLessThan(100);
});

test('long lists and long runs of OR and AND become ranges', async () => {
  const db = await openDatabase(FAST);
  await fill(db, 't', 2000, (n) => ({ n: n * 10, m: n % 2 }));
  await db.query('CREATE INDEX by_n ON t(n DESC, m)');
  const numbers = (count, step) => Array.from({ length: count }, (_, n) => n * step);
  const count = async (where, parameters) => run(db, `SELECT RAW COUNT(*) FROM t WHERE ${where}`, parameters);
  const cases = [
    ['n IN $1', [numbers(100_000, 4)], 1000],
    ['n IN $1 AND m IN $2', [numbers(5000, 5), numbers(5000, 2)], 1000],
    [
      numbers(5000, 4)
        .map((n) => `n = ${n}`)
        .join(' OR '),
      [],
      1000,
    ],
    [
      numbers(2000, 20)
        .map((n) => `n != ${n}`)
        .join(' AND '),
      [],
      1000,
    ],
  ];
  for (const [where, parameters, expected] of cases) {
    expect(await count(where, parameters)).toMatchObject({ rows: [expected], indexes: ['by_n'] });
  }
});
