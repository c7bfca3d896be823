import { expect, test } from 'vitest';
import { openDatabase, temporaryDirectory } from '../support/database.js';
import { CACHES, trials } from '../support/faults.js';
import { startScript } from '../support/processes.js';

const ROUNDS = trials('TUFFET_ROUNDS', 25, 1000);

const SCRIPT = `const db = await open(args[0], JSON.parse(args[1]));
  await db.query('CREATE INDEX by_n ON things(n, round)');
  const write = (round) => db.collection('things').upsertMany(
    Array.from({ length: 300 }, (_, n) => ['k' + (n % 3 ? n : n + '-' + (round % 2)), { n, round, text: 'x'.repeat(4000) }]));
  const held = () => { gc(); gc(); const { heapUsed, arrayBuffers } = process.memoryUsage(); return heapUsed + arrayBuffers; };
  await write(0);
  const streams = ['SELECT RAW round FROM things', 'SELECT RAW round FROM things WHERE n >= 0 AND text IS VALUED'].map((text) => db.stream(text));
  const rows = await Promise.all(streams.map(async (stream) => [(await stream.next()).value]));
  let before;
  for (let round = 1; round <= ${ROUNDS}; round++) {
    await write(round);
    if (round === 3) before = held();
  }
  const growth = held() - before;
  for (const [at, stream] of streams.entries()) for await (const row of stream) rows[at].push(row);
  const later = (await db.query('SELECT RAW [round, COUNT(*)] FROM things WHERE n >= 0 GROUP BY round ORDER BY round')).rows;
  console.log(JSON.stringify({ rows, growth, later, ok: (await db.check()).ok }));`;

test.each(CACHES)(
  'with cacheMb %s, a slow reader keeps its rows in bounded memory',
  { timeout: 0 },
  async (cacheMb) => {
    const options = JSON.stringify({ cacheMb, durability: 'process' });
    const { stdout, stderr } = await startScript(SCRIPT, [temporaryDirectory(), options], ['--expose-gc']).finished;
    expect(stderr).toBe('');
    const { growth, ...seen } = JSON.parse(stdout);
    const start = Array(300).fill(0);
    expect(seen).toEqual({
      rows: [start, start],
      later: [
        [ROUNDS - 1, 100],
        [ROUNDS, 300],
      ],
      ok: true,
    });
    // Each round writes 1.2 MB.
    expect(growth).toBeLessThan(12e6);
  },
);

test('keys that come and go under a slow reader do not count against its limit', async () => {
  const db = await openDatabase({ memoryQuotaMb: 1, durability: 'process' });
  await db.query('CREATE INDEX by_n ON things(n)');
  const write = (round) =>
    db.collection('things').upsertMany(Array.from({ length: 100 }, (_, n) => [`k${n}`, { n: round * 100 + n }]));
  await write(0);
  const stream = db.stream('SELECT RAW n FROM things WHERE n >= 0 ORDER BY n');
  const rows = [(await stream.next()).value];
  for (let round = 1; round <= 40; round++) await write(round);
  for await (const row of stream) rows.push(row);
  expect(rows).toEqual(Array.from({ length: 100 }, (_, n) => n));
});

test('a finished transaction keeps no later reader alive', async () => {
  const script = `const db = await open(args[0], { durability: 'process' });
    const things = db.collection('things');
    await things.upsertMany([['a', 1], ['b', 2]]);
    const start = async () => { const rows = db.stream('SELECT RAW t FROM things t USE KEYS ["a", "b"]'); await rows.next(); return rows; };
    let reader = await db.transaction((tx) => ((globalThis.kept = tx), start()));
    for (let round = 0; round < 500; round++) {
      const next = await start();
      await things.upsert('big', String(round).padEnd(100_000));
      await reader.return();
      reader = next;
    }
    await reader.return();
    gc(); gc();
    console.log(process.memoryUsage().arrayBuffers);`;
  const { stdout, stderr } = await startScript(script, [temporaryDirectory()], ['--expose-gc']).finished;
  expect(stderr).toBe('');
  expect(Number.parseInt(stdout)).toBeLessThan(10e6);
});
