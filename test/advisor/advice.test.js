import { expect, test } from 'vitest';
import { codeOf, openDatabase, rowsOf } from '../support/database.js';
import { advisor, fill, indexesIn, nameOf, planOf } from './support.js';

async function database() {
  const db = await openDatabase({ durability: 'process' });
  await fill(db, 't', 200, (n) => ({ a: n, b: n % 7, type: 'x' }));
  return db;
}

test('advising runs no write, sequence or function', async () => {
  const db = await database();
  let calls = 0;
  db.defineFunction('counted', (value) => (calls++, value));
  await db.query('CREATE SEQUENCE numbers');
  const statements = [
    'UPDATE t SET n = NEXTVAL FOR numbers WHERE a = 1 AND counted(b) = 1',
    'DELETE FROM t WHERE a = 1 RETURNING counted(a), ADVISOR({"action": "start", "duration": "1h"})',
    // CURL is off, so a call would be an error.
    'SELECT * FROM t WHERE a = 1 AND b = CURL("http://127.0.0.1/") LIMIT counted(1)',
  ];
  for (const statement of statements) {
    await db.query(`ADVISE ${statement}`, { readOnly: true });
    expect(indexesIn(await advisor(db, statement)).plain).toEqual(['CREATE INDEX adv_a ON `t`(`a`)']);
  }
  expect(calls).toBe(0);
  const state = 'SELECT RAW [COUNT(*), COUNT(n), NEXTVAL FOR numbers, ADVISOR({"action": "list"})] FROM t';
  expect(await rowsOf(db, state)).toEqual([[200, 0, 0, []]]);
});

test('indexes whose fields read alike get different names, from one call or from many', async () => {
  const conditions = [
    'a.b = 1',
    'a_b = 1',
    'a = 1 AND b = 1',
    '`a b` = 1',
    'ab = 1',
    'LOWER(a) = "x"',
    'UPPER(a) = "x"',
    'a = 1 AND type = "x"',
    'a = 1 AND type = "y"',
    '`é` = 1',
    '`ü` = 1',
    `${'long'.repeat(30)}1 = 1`,
    `${'long'.repeat(30)}2 = 1`,
    'b = 1',
  ];
  const statements = conditions.map((condition) => `SELECT * FROM t WHERE ${condition}`);
  for (const calls of [[statements], statements]) {
    const db = await database();
    await db.query('CREATE INDEX adv_b ON t(something_else)');
    const indexes = [];
    for (const given of calls) indexes.push(...indexesIn(await advisor(db, given)).plain);
    expect(new Set(indexes.map(nameOf)).size).toBe(statements.length);
    for (const index of indexes) await db.query(index);
    expect(indexesIn(await advisor(db, statements)).plain).toEqual([]);
  }
});

test('text stays text in a recommended statement', async () => {
  const db = await database();
  const statement = 'SELECT * FROM t WHERE type = "x\\"); DROP BUCKET t; --" AND `)``\\\\ --`.`__proto__` = 1';
  const [index] = indexesIn(await advisor(db, statement)).plain;
  await db.query(index);
  expect(await planOf(db, statement)).toContain(nameOf(index));
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM t')).toEqual([200]);
});

test('a join gets an index only where the data makes it worth one', async () => {
  const db = await database();
  await fill(db, 'big', 5000, (n) => ({ rare: n % 1000, common: n % 2 }));
  const adviceOn = async (field) =>
    indexesIn(await advisor(db, `SELECT * FROM t JOIN big ON big.${field} = t.b WHERE t.a < 9`)).plain;
  expect(await adviceOn('common')).not.toContainEqual(expect.stringContaining('`big`'));
  const indexes = await adviceOn('rare');
  expect(indexes).toContain('CREATE INDEX adv_rare ON `big`(`rare`)');
  for (const index of indexes) await db.query(index);
  expect(await planOf(db, 'SELECT * FROM t JOIN big ON big.rare = t.b WHERE t.a < 9')).toContain('adv_rare');
});

test('advice on an ORDER BY leaves the rows that tie in their order', async () => {
  for (const clauses of ['ORDER BY b', 'ORDER BY b DESC LIMIT 40', 'WHERE b > 2 AND a > 9 ORDER BY b DESC LIMIT 40']) {
    const db = await database();
    const statement = `SELECT a FROM t ${clauses}`;
    const expected = await rowsOf(db, statement);
    const { plain, covering } = indexesIn(await advisor(db, statement));
    expect(covering).toHaveLength(1);
    for (const index of new Set([...plain, ...covering])) {
      await db.query(index);
      expect(await rowsOf(db, statement), index).toEqual(expected);
    }
  }
});

test('an index that a document would not fit is not recommended', async () => {
  const db = await database();
  await db.collection('t').upsert('huge', { a: 1, text: 'x'.repeat(1_100_000) });
  const { plain, covering } = indexesIn(await advisor(db, 'SELECT text FROM t WHERE a = 1'));
  expect([plain, covering]).toEqual([['CREATE INDEX adv_a ON `t`(`a`)'], []]);
});

test('a long condition gets an index of few keys', async () => {
  const db = await database();
  const terms = Array.from({ length: 5000 }, (_, n) => n);
  const all = indexesIn(await advisor(db, `SELECT * FROM t WHERE ${terms.map((n) => `f${n} = 1`).join(' AND ')}`));
  expect(all.plain.map((index) => index.split(',').length)).toEqual([6]);
  const any = indexesIn(await advisor(db, `SELECT * FROM t WHERE ${terms.map((n) => `a = ${n}`).join(' OR ')}`));
  expect(any.plain).toEqual(['CREATE INDEX adv_a ON `t`(`a`)']);
});

test('advice needs the roles that the statement does', async () => {
  const db = await database();
  await db.query('CREATE USER ada PASSWORD "long enough"');
  await db.query('GRANT query_select ON t TO ada');
  const [user, read, write] = ['ada', 'SELECT * FROM t WHERE a = 1', 'DELETE FROM t WHERE a = 1'];
  expect(indexesIn(await advisor(db, read, { user })).plain).toHaveLength(1);
  for (const given of [write, [read, write]]) expect(await codeOf(advisor(db, given, { user }))).toBe(13014);
  expect(await codeOf(db.query(`ADVISE ${write}`, { user }))).toBe(13014);
});

test('a transaction may use ADVISE, but not ADVISOR()', async () => {
  const db = await database();
  await db.transaction(async (tx) => {
    expect(JSON.stringify(await rowsOf(tx, 'ADVISE SELECT * FROM t WHERE a = 1'))).toContain('adv_a');
    expect(await codeOf(advisor(tx, 'SELECT * FROM t WHERE a = 1'))).toBe(17003);
  });
});
