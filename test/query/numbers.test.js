import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';

test('integer functions agree with BigInt at every size', async () => {
  const db = await openDatabase();
  const random = seededRandom(1);
  const word = () => BigInt(random(2 ** 32));
  const integer = () => BigInt.asIntN(64, (word() << 32n) | word()) >> BigInt(1 + random(63));
  const pairs = Array.from({ length: 2000 }, () => ({ a: integer(), b: integer() || 1n }));
  const calls = 'BITAND(a, b), BITOR(a, b), BITXOR(a, b), BITNOT(a), IDIV(a, b), MOD(a, b), ABS(a), TRUNC(a, -2)';
  const rows = await rowsOf(db, `SELECT RAW [${calls}] FROM $pairs AS p`, { parameters: { pairs } });
  expect(rows.map((row) => row.map(BigInt))).toEqual(
    pairs.map(({ a, b }) => [a & b, a | b, a ^ b, ~a, a / b, a % b, a < 0n ? -a : a, a - (a % 100n)]),
  );
});

test('TRUNC drops the digits that a number is written with', async () => {
  const db = await openDatabase();
  const random = seededRandom(2);
  const texts = Array.from({ length: 3000 }, () => `${random(1000)}.${random(100)}${random(2) * random(1000)}0`);
  const rows = await rowsOf(db, 'SELECT RAW TRUNC(n, 2) FROM $1 AS n', { parameters: [texts.map(Number)] });
  expect(rows).toEqual(texts.map((text) => Number(text.slice(0, text.indexOf('.') + 3))));
});

test('a seeded sequence starts again with each run of a statement', async () => {
  const db = await openDatabase();
  const draw = (seed) => rowsOf(db, 'SELECT RAW RANDOM($1) FROM ARRAY_RANGE(0, 2000) AS n', { parameters: [seed] });
  const first = await draw(7);
  expect(new Set(first).size).toBe(2000);
  expect(await draw(8)).not.toEqual(first);
  expect(await draw(7)).toEqual(first);
});
