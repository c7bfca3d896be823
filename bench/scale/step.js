// One step of bench/scale.js, in a process of its own. It prints its time, its peak memory and the event loop's delay.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import { open } from 'tuffet';
import { batchesOf, order } from '../documents/orders.js';
import { QUERIES } from '../documents/tuffet.js';
import { median, timed } from '../measure.js';

const [step, directory, count] = [process.argv[2], process.argv[3], Number(process.argv[4])];
const db = await open(directory);
const group = (collection) => db.query(QUERIES.group.replace('orders', collection), { parameters: [0] });

async function drain(statement) {
  let rows = 0;
  for await (const row of db.stream(statement)) rows += Number(row !== null);
  if (rows !== count) throw new Error(`${statement} gave ${rows} rows`);
}

const STEPS = {
  async load() {
    let ms = 0;
    for (const batch of batchesOf(count, order)) {
      await setImmediate();
      ms += await timed(() => db.collection('orders').upsertMany(batch));
    }
    return { ms };
  },
  scan: () => drain('SELECT RAW o FROM orders o'),
  group: async () => void (await group('orders')),
  sort: () => drain('SELECT RAW total FROM orders ORDER BY total'),
  index: async () => void (await db.query('CREATE INDEX by_customer ON orders(customer)')),
  /** A small collection's repeated query, before and after scans that do not fit the cache. */
  async thrash() {
    for (const batch of batchesOf(20_000, order)) await db.collection('small').upsertMany(batch);
    const samples = [];
    for (let round = 0; round < 9; round++) samples.push(await timed(() => group('small')));
    await group('orders');
    return { cold: samples[0], before: median(samples), after: await timed(() => group('small')) };
  },
};

await db.query('SELECT 1');
const delay = monitorEventLoopDelay({ resolution: 1 });
delay.enable();
const started = performance.now();
const result = await STEPS[step]();
const ms = performance.now() - started;
delay.disable();
await db.close();
console.log(
  JSON.stringify({ ms, delayMs: delay.percentile(99) / 1e6, peakMb: process.resourceUsage().maxRSS / 1024, ...result }),
);
