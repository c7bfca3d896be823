import { expect, test, vi } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { indexesUsedBy } from './plans.js';

const FAST = { durability: 'process' };
const EXPIRED = { expiry: new Date('2001-01-01') };

const entriesOf = async (db) => rowsOf(db, 'SELECT RAW metadata.stats.entries FROM system:indexes');

test('key-value writes keep an index, in a process that has run no statement yet', async () => {
  const directory = temporaryDirectory();
  const first = await openDatabase(FAST, directory);
  await first.query('CREATE UNIQUE INDEX by_mail ON users(mail)');
  await first.close();

  const db = await openDatabase(FAST, directory);
  const users = db.collection('users');
  await users.upsertMany([
    ['a', { mail: 'a@x' }],
    ['b', { mail: 'b@x' }],
    ['c', { mail: 'c@x' }],
  ]);
  expect(await codeOf(users.insert('d', { mail: 'a@x' }))).toBe(30200);
  await users.replace('a', { mail: 'z@x' });
  await users.remove('b');
  expect(await rowsOf(db, 'SELECT RAW mail FROM users WHERE mail > "" ORDER BY mail')).toEqual(['c@x', 'z@x']);
  expect(await entriesOf(db)).toEqual([2]);
});

test('of concurrent writes of one unique value, exactly one succeeds', async () => {
  const db = await openDatabase(FAST);
  await db.query('CREATE UNIQUE INDEX by_mail ON users(mail)');
  const writes = Array.from({ length: 40 }, (_, n) => db.collection('users').insert(`u${n}`, { mail: n % 4 }));
  const outcomes = await Promise.allSettled(writes);
  expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(4);
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM users')).toEqual([4]);
});

test('an expired document is in no answer from an index, holds no unique value, and leaves when swept', async () => {
  const db = await openDatabase(FAST);
  const things = db.collection('t');
  await db.query('CREATE UNIQUE INDEX by_n ON t(n)');
  await things.upsertMany([
    ['b', { n: 2 }],
    ['c', { n: 3 }],
  ]);
  await Promise.all([things.upsert('a', { n: 1 }, EXPIRED), things.upsert('z', { n: 9 }, EXPIRED)]);
  const answers = `SELECT RAW [(SELECT RAW COUNT(*) FROM t)[0], (SELECT RAW COUNT(*) FROM t WHERE n > 0)[0],
    (SELECT RAW [MIN(n), MAX(n)] FROM t)[0], (SELECT RAW n FROM t WHERE n > 0 ORDER BY n LIMIT 1 OFFSET 1)]`;
  expect(await rowsOf(db, answers)).toEqual([[2, 2, [2, 3], [3]]]);

  await things.insert('heir', { n: 1 });
  expect(await codeOf(things.upsert('a', { n: 1 }))).toBe(30200);
  await vi.waitFor(async () => expect(await entriesOf(db)).toEqual([3]), 10_000);
});

test('a covering scan gives objects and large numbers back exactly as stored', async () => {
  const db = await openDatabase(FAST);
  const values = [2 ** 60, 2n ** 60n + 1n, { z: 1, a: [{ y: 1, b: 2 }] }];
  await db.query('CREATE INDEX by_v ON t(v DESC)');
  await db.collection('t').upsertMany(values.map((v, at) => [`k${at}`, { v }]));
  const { rows, meta } = await db.query('SELECT RAW v FROM t WHERE v > 0 ORDER BY v', { profile: true });
  expect(meta.profile.inputs[0].covering).toBe(true);
  expect(rows).toEqual(values);
  expect(JSON.stringify(rows[2])).toBe(JSON.stringify(values[2]));
});

test('long keys work up to the limit, and a document past a limit is refused whole', async () => {
  const db = await openDatabase(FAST);
  const things = db.collection('t');
  await db.query('CREATE INDEX by_text ON t(text)');
  await db.query('CREATE INDEX by_tag ON t(DISTINCT tags)');
  const long = 'x'.repeat(200_000);
  await things.upsertMany([
    ['a', { text: `${long}b` }],
    ['b', { text: `${long}a` }],
  ]);
  expect(await rowsOf(db, 'SELECT RAW META().id FROM t WHERE text > $1 ORDER BY text', { parameters: [long] })).toEqual(
    ['b', 'a'],
  );

  const error = await errorOf(things.upsert('a', { text: long.repeat(6) }));
  expect(error).toMatchObject({ code: 30001, message: expect.stringMatching(/"by_text".*"a".*1 MiB/) });
  expect(await codeOf(things.upsert('a', { text: '', tags: Array.from({ length: 250_001 }, (_, n) => n) }))).toBe(
    30001,
  );
  expect(await entriesOf(db)).toEqual([2, 0]);
});

test('a stream goes on reading an index that is changed and dropped under it', async () => {
  const db = await openDatabase(FAST);
  const numbers = Array.from({ length: 600 }, (_, n) => n);
  await db.collection('t').upsertMany(numbers.map((n) => [`k${n}`, { n, copy: n }]));
  await db.query('CREATE INDEX by_n ON t(n)');
  const statement = 'SELECT RAW copy FROM t WHERE n >= 0 ORDER BY n';
  expect(await indexesUsedBy(db, statement)).toEqual(['by_n']);
  const seen = [];
  for await (const copy of db.stream(statement)) {
    if (seen.push(copy) > 1) continue;
    await db.query('UPDATE t SET n = 1000 - n, copy = null');
    await db.query('DROP INDEX by_n ON t');
    await db.compact();
  }
  expect(seen).toEqual(numbers);
});
