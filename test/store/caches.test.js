import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';

const KEYS = 2500;

/** Each statement, with its answer computed from a plain map of the documents. */
const QUESTIONS = [
  [
    'SELECT RAW [COUNT(*), SUM(n)] FROM things WHERE inner_.m >= $1',
    (things, m) => {
      const found = things.filter(([, thing]) => thing.inner_?.m >= m);
      return [[found.length, found.length > 0 ? found.reduce((sum, [, { n }]) => sum + n, 0) : null]];
    },
  ],
  [
    'SELECT RAW [META().id, tag] FROM things WHERE tag = "t" || TO_STRING($1)',
    (things, m) => things.filter(([, { tag }]) => tag === `t${m}`).map(([key, { tag }]) => [key, tag]),
  ],
  [
    'SELECT RAW t FROM things t WHERE t.inner_.m = $1',
    (things, m) => things.map(([, thing]) => thing).filter((thing) => thing.inner_?.m === m),
  ],
  [
    'SELECT RAW META().id FROM things WHERE n = $1',
    (things, m) => things.filter(([, { n }]) => n === m).map(([key]) => key),
  ],
  [
    'SELECT RAW n FROM things WHERE n >= $1 * 9 ORDER BY n LIMIT 300',
    (things, m) =>
      things
        .map(([, { n }]) => n)
        .filter((n) => n >= m * 9)
        .sort((a, b) => a - b)
        .slice(0, 300),
  ],
  [
    'SELECT RAW n FROM things WHERE n < $1 * 9 ORDER BY n DESC LIMIT 40',
    (things, m) =>
      things
        .map(([, { n }]) => n)
        .filter((n) => n < m * 9)
        .sort((a, b) => b - a)
        .slice(0, 40),
  ],
];

test.each([0, 0.1, 0.4, 64])(
  'with cacheMb %d, answers follow the writes, and older readers keep their state',
  async (cacheMb) => {
    const db = await openDatabase({ cacheMb, durability: 'process' });
    const random = seededRandom(5);
    const model = new Map();
    const state = () => [...model].sort(([a], [b]) => (a < b ? -1 : 1));
    const write = async (count) => {
      const start = random(KEYS);
      const keys = Array.from({ length: count }, (_, at) => `k${String((start + at) % KEYS).padStart(4, '0')}`);
      if (random(4) === 0) {
        await db.query('DELETE FROM things USE KEYS $1', { parameters: [keys] });
        for (const key of keys) model.delete(key);
        return;
      }
      const entries = keys.map((key) => [
        key,
        { n: random(200), tag: `t${random(20)}`, ...(random(9) > 0 && { inner_: { m: random(20) } }) },
      ]);
      const isExpired = random(6) === 0;
      await db
        .collection('things')
        .upsertMany(entries, { expiry: isExpired ? new Date(1e12) : random.pick([0, 3600]) });
      for (const [key, thing] of entries)
        if (isExpired) model.delete(key);
        else model.set(key, thing);
    };
    await db.query('CREATE INDEX by_n ON things(n)');
    for (let round = 0; round < 6; round++) await write(KEYS / 2);

    for (let round = 0; round < 90; round++) {
      const [statement, answer] = random.pick(QUESTIONS);
      const options = { parameters: [random(20)] };
      const expected = answer(state(), ...options.parameters);
      const size = random.pick([1, 1, 3, 200]);
      const way = random(3);
      let rows = [];
      if (way === 0) {
        for await (const row of db.stream(statement, options)) if (rows.push(row) === 1) await write(size);
      } else if (way === 1) {
        rows = await db.transaction(async (tx) => {
          await rowsOf(tx, 'SELECT RAW 1 FROM things LIMIT 1');
          await write(size);
          await rowsOf(db, statement, options);
          return rowsOf(tx, statement, options);
        });
      } else {
        const abandoned = new Error('rolled back');
        const staging = db.transaction(async (tx) => {
          await tx.query('UPDATE things SET n = 1, inner_.m = 1 LIMIT 5');
          await tx.query(statement, options);
          throw abandoned;
        });
        await expect(staging).rejects.toBe(abandoned);
        rows = await rowsOf(db, statement, options);
      }
      expect(rows, `round ${round}: ${statement}`).toEqual(expected);
    }
  },
);
