// Statements that outgrow their memory quota, beside the same ones in memory. docs/memory.md gives the method.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { open } from 'tuffet';
import { batchesOf, order } from './documents/orders.js';
import { duration, inProcess, inScratchDirectory, printMachine, printTable } from './measure.js';

const WORK = {
  sort: ['Streamed sort', 'SELECT META().id, placed, total FROM orders ORDER BY total, placed'],
  group: [
    '`GROUP BY` a key that seldom repeats',
    'SELECT placed, COUNT(*) n, SUM(total) s FROM orders GROUP BY placed',
  ],
  distinct: ['`DISTINCT`', 'SELECT DISTINCT RAW placed FROM orders'],
  join: ['Hash join with itself', 'SELECT RAW b.total FROM orders a JOIN orders b ON a.placed = b.placed'],
  window: ['Running total over one partition', 'SELECT RAW SUM(total) OVER (ORDER BY placed) FROM orders'],
};

const { values: flags } = parseArgs({
  options: {
    orders: { type: 'string', default: '2000000' },
    only: { type: 'string', default: Object.keys(WORK).join() },
    // Keeps the data for the next run.
    directory: { type: 'string' },
  },
});

async function compare(directory) {
  if (!existsSync(join(directory, 'tuffet.json'))) {
    const db = await open(directory, { durability: 'process' });
    for (const batch of batchesOf(Number(flags.orders), order)) await db.collection('orders').upsertMany(batch);
    await db.close();
  }
  const run = (statement, quotaMb, heapMb) =>
    inProcess(
      new URL('spill/step.js', import.meta.url),
      [directory, quotaMb, statement],
      [`--max-old-space-size=${heapMb}`],
    );
  const rows = flags.only.split(',').map((name) => {
    const [title, statement] = WORK[name];
    const [held, spilled] = [run(statement, 8192, 8192), run(statement, 32, 192)];
    if (held.digest !== spilled.digest) throw new Error(`The answers differ for: ${name}`);
    const times = [held, spilled].map(({ ms }) => duration(ms));
    return [title, held.rows, ...times, (spilled.ms / held.ms).toFixed(2), `${held.peakMb} MB`, `${spilled.peakMb} MB`];
  });
  printTable(['Work', 'Rows', 'In memory', 'Spilled', 'Ratio', 'Peak resident', 'When spilled'], rows);
}

printMachine();
await (flags.directory ? compare(flags.directory) : inScratchDirectory(compare));
