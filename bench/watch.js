// How much 1,000 live queries, each on its own value of an indexed field, slow writes down.
// Usage: node bench/watch.js [--watches 1000] [--documents 10000] [--seconds 2] [--rounds 5]
import assert from 'node:assert/strict';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { open } from 'tuffet';
import { inScratchDirectory, median } from './measure.js';

const DEFAULTS = { watches: 1000, documents: 10_000, seconds: 2, rounds: 5 };
const { values } = parseArgs({
  options: Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: 'string' }])),
});
const { watches, documents, seconds, rounds } = Object.fromEntries(
  Object.entries(DEFAULTS).map(([name, fallback]) => [name, Number(values[name] ?? fallback)]),
);
assert(
  [watches, documents, seconds, rounds].every((value) => value > 0),
  'Each option must be a number above 0.',
);

const STATEMENT = 'SELECT META().id, version FROM tasks WHERE owner = $1 ORDER BY META().id';
const TARGET = 0.5;
const CATCH_UP_LIMIT_MS = 120_000;

/** The first `documents` tasks belong to watched owners, and as many again to owners whom nobody watches. */
function task(number, version) {
  const owner = (number % watches) + (number < documents ? 0 : watches);
  return [`task${number}`, { owner, version, title: `Task number ${number}`, done: false }];
}

let version = 0;

async function writesPerSecond(tasks, { callers, watched }) {
  const started = performance.now();
  const before = version;
  const caller = async () => {
    while (performance.now() - started < seconds * 1000) {
      version++;
      await tasks.upsert(...task(((version * 7919) % documents) + (watched ? 0 : documents), version));
    }
  };
  await Promise.all(Array.from({ length: callers }, caller));
  return ((version - before) * 1000) / (performance.now() - started);
}

/** Measures writes beside the watches, then checks that every watch comes to show what its statement gives. */
async function withWatches(db, workload) {
  const shown = new Map();
  let lastDeliveryAt = 0;
  const live = Array.from({ length: watches }, (_, owner) =>
    db.watch(STATEMENT, { parameters: [owner] }, (rows) => {
      shown.set(owner, rows);
      lastDeliveryAt = performance.now();
    }),
  );
  while (shown.size < watches) await sleep(10);
  const speed = await writesPerSecond(db.collection('tasks'), workload);
  const endedAt = performance.now();
  do await sleep(100);
  while (performance.now() - lastDeliveryAt < 500 && performance.now() - endedAt < CATCH_UP_LIMIT_MS);
  for (const [owner, rows] of shown) assert.deepEqual(rows, (await db.query(STATEMENT, { parameters: [owner] })).rows);
  for (const each of live) each.stop();
  return { speed, catchUpMs: Math.max(lastDeliveryAt - endedAt, 0) };
}

await inScratchDirectory(async (directory) => {
  const db = await open(directory);
  const tasks = db.collection('tasks');
  await tasks.upsertMany(Array.from({ length: 2 * documents }, (_, number) => task(number, 0)));
  await db.query('CREATE INDEX by_owner ON tasks(owner)');
  const table = {};
  for (const watched of [false, true]) {
    for (const callers of [1, 64]) {
      const [alone, beside] = [[], []];
      for (let round = 0; round < rounds; round++) {
        alone.push(await writesPerSecond(tasks, { callers, watched }));
        beside.push(await withWatches(db, { callers, watched }));
      }
      const ratio = median(beside.map(({ speed }, round) => speed / alone[round]));
      table[`${callers} writing, each write affects ${watched ? 'one watch' : 'none'}`] = {
        'writes/s alone': Math.round(median(alone)),
        'with watches': Math.round(median(beside.map(({ speed }) => speed))),
        ratio: Number(ratio.toFixed(2)),
        [`at least ${TARGET}`]: ratio >= TARGET,
        'catch-up ms': Math.round(median(beside.map(({ catchUpMs }) => catchUpMs))),
      };
    }
  }
  console.log(
    `${watches} watches, ${2 * documents} documents, Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`,
  );
  console.table(table);
  await db.close();
});
