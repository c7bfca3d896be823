import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';

const LOOSELY = 'COLLATE (NOCASE NODIACRITIC)';

test.each([
  ['Łódź', 'lodz', 'NOCASE NODIAC', true],
  ['Øre', 'Ore', 'NODIAC', true],
  ['Øre', 'ore', 'NODIAC', false],
  ['E\u0301cija', 'ecija', 'NOCASE NODIAC', true],
  ['ёж', 'еж', 'NODIAC', true],
  ['мой', 'мои', 'NODIAC', false],
  ['שָׁלוֹם', 'שלום', 'NODIAC', true],
  ['서울', '서우', 'NODIAC', false],
  ['öl', 'ol', 'UNICODE:de NODIAC', true],
  ['öl', 'ol', 'UNICODE:sv NODIAC', false],
  ['año', 'ano', 'UNICODE:es NODIAC', false],
])('LIKE and = agree on %s and %s under %s', async (a, b, options, expected) => {
  const db = await openDatabase();
  const tests = ['$1 = $2', '$1 LIKE $2', '$2 LIKE $1 || "%"'].map((each) => `${each} COLLATE (${options})`);
  expect(await rowsOf(db, `SELECT RAW [${tests}]`, { parameters: [a, b] })).toEqual([Array(3).fill(expected)]);
});

test('a collation holds past the memory quota, and beside an index on the field', { timeout: 120_000 }, async () => {
  const random = seededRandom(3);
  const name = () => Array.from({ length: 2 }, () => random.pick([...'aAéÉeEzZöOñn'])).join('');
  const documents = Array.from({ length: 3000 }, (_, i) => ({ i, s: name(), pad: `${i}`.padEnd(800, 'x') }));
  const { compare } = new Intl.Collator('en', { sensitivity: 'base' });
  const sorted = documents.toSorted((a, b) => compare(a.s, b.s) || a.i - b.i);
  const ranks = new Map();
  sorted.forEach(({ i, s }, at) => {
    const before = sorted[at - 1];
    ranks.set(i, before && compare(before.s, s) === 0 ? ranks.get(before.i) : at + 1);
  });
  const db = await openDatabase({ durability: 'process' });
  await db.collection('t').upsertMany(documents.map((document) => [`k${document.i}`, document]));
  await db.query('CREATE INDEX names ON t(s, i)');

  const statement = `SELECT i, pad, RANK() OVER (ORDER BY s ${LOOSELY}) AS r FROM t ORDER BY s ${LOOSELY}, i`;
  const rows = [];
  for await (const { i, r } of db.stream(statement, { memoryQuotaMb: 1 })) rows.push([i, r]);
  expect(rows).toEqual(sorted.map(({ i }) => [i, ranks.get(i)]));

  const numbers = (tail) => rowsOf(db, `SELECT RAW i FROM t WHERE ${tail}`);
  expect(await numbers(`s IS VALUED ORDER BY s ${LOOSELY}, i LIMIT 9`)).toEqual(sorted.slice(0, 9).map(({ i }) => i));
  const equal = documents.filter(({ s }) => compare(s, 'ez') === 0).map(({ i }) => i);
  for (const condition of ['= "ez"', 'LIKE "ez%"', 'IN ["ez"]', 'BETWEEN "ez" AND "ez"']) {
    expect(await numbers(`s ${condition} ${LOOSELY} ORDER BY i`)).toEqual(equal);
  }
});
