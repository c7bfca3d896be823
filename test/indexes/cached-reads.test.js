import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';

test.each(['RAW t', '*', 't.*', 't AS one, t AS two'])(
  'changing the rows of SELECT %s changes nothing else',
  async (terms) => {
    const db = await openDatabase();
    await db.query('CREATE INDEX by_n ON things(n)');
    await db.collection('things').upsertMany(Array.from({ length: 50 }, (_, n) => [`k${n}`, { n, tags: ['a'] }]));
    const statement = `SELECT ${terms} FROM things t WHERE n = 7`;
    const expected = JSON.stringify(await rowsOf(db, statement));
    for (let round = 0; round < 3; round++) {
      const rows = await rowsOf(db, statement);
      expect(JSON.stringify(rows)).toBe(expected);
      const [row] = rows;
      (row.t ?? row.one ?? row).tags.push('b');
      expect(JSON.stringify(rows).match(/"b"/g)).toHaveLength(1);
    }
  },
);

test('lookups and pages stay right while an index is read into the cache beside writes', async () => {
  const db = await openDatabase({ durability: 'process' });
  const things = db.collection('things');
  await db.query('CREATE INDEX by_n ON things(n)');
  const values = Array.from({ length: 30_000 }, (_, at) => at % 10_000);
  await things.upsertMany(values.map((n, at) => [`k${at}`, { n }]));
  for (let round = 0; round < 300; round++) {
    const [at, n] = [(round * 7919) % values.length, (round * 6181) % 10_000];
    await things.upsert(`k${at}`, { n: (values[at] = n) });
    const near = values.filter((value) => Math.abs(value - n) < 30).sort((a, b) => a - b);
    const ask = (clauses) => rowsOf(db, `SELECT RAW n FROM things WHERE ${clauses}`, { parameters: [n] });
    expect(await ask('n = $1')).toEqual(near.filter((value) => value === n));
    expect(await ask('n >= $1 ORDER BY n LIMIT 9 OFFSET 2')).toEqual(near.filter((value) => value >= n).slice(2, 11));
    expect(await ask('n < $1 ORDER BY n DESC LIMIT 9')).toEqual(
      near
        .filter((value) => value < n)
        .reverse()
        .slice(0, 9),
    );
  }
});
