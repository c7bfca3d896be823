// Runs the same work on one engine, in a process of its own, and prints its timings and a digest of its answers.
import { createHash } from 'node:crypto';
import {
  batchesOf,
  customer,
  customerKey,
  FIRST_MOMENT,
  order,
  orderKey,
  ORDERS_PER_CUSTOMER,
  PERIOD_MS,
  randomFrom,
} from './orders.js';
import { inScratchDirectory, median, timed } from '../measure.js';

const [engine, count, rounds] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4])];
const { connect } = await import(`./${engine}.js`);
const random = randomFrom(7);
const results = {};
let version = 0;

/** The same text for the same answer, whatever the order of its fields. */
const canonical = (value) =>
  JSON.stringify(value, (_, part) =>
    part?.constructor === Object ? Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)) : part,
  );
const rewrite = (db) => db.put(...order(random(count), count, ++version));

/** The median over the rounds of the time for one call. A document is rewritten before each round. */
async function measure(name, db, calls, parameterOf, call, { ordered = false, times = rounds } = {}) {
  const digest = createHash('sha1');
  const samples = [];
  for (let round = 0; round < times; round++) {
    await rewrite(db);
    const parameters = Array.from({ length: calls }, parameterOf);
    let elapsed = 0;
    for (const parameter of parameters) {
      const started = performance.now();
      const pending = call(parameter);
      const answer = pending instanceof Promise ? await pending : pending;
      elapsed += performance.now() - started;
      const rows = Array.isArray(answer) ? answer.map(canonical) : [canonical(answer)];
      digest.update((ordered ? rows : rows.sort()).join());
    }
    samples.push(elapsed / calls);
  }
  results[name] = { ms: median(samples), digest: digest.digest('hex') };
}

async function load(db) {
  await db.define();
  let elapsed = 0;
  for (const batch of batchesOf(count, order)) elapsed += await timed(() => db.load('orders', batch));
  results.load = { ms: elapsed / count };
  for (const batch of batchesOf(count / ORDERS_PER_CUSTOMER, customer)) await db.load('customers', batch);
  await db.analyze?.();
}

async function write(name, db, callers, each) {
  const samples = [];
  for (let round = 0; round < rounds; round++) {
    const lists = Array.from({ length: callers }, () =>
      Array.from({ length: each }, () => order(random(count), count, ++version)),
    );
    const caller = async (list) => {
      for (const [key, document] of list) await db.put(key, document);
    };
    samples.push((await timed(() => Promise.all(lists.map(caller)))) / (callers * each));
  }
  results[name] = { ms: median(samples) };
}

await inScratchDirectory(async (directory) => {
  let db = await connect(directory);
  await load(db);
  const threshold = () => random(2000);
  const firstScans = [];
  for (let round = 0; round < 3; round++) {
    await db.close();
    db = await connect(directory);
    await measure('firstGroup', db, 1, threshold, (value) => db.query('group', value), { times: 1 });
    firstScans.push(results.firstGroup.ms);
  }
  results.firstGroup.ms = median(firstScans);

  const slow = engine === 'pglite';
  const moment = () => new Date(FIRST_MOMENT + random(PERIOD_MS)).toISOString();
  await measure(
    'get',
    db,
    5000,
    () => orderKey(random(count)),
    (key) => db.get(key),
  );
  await measure(
    'lookup',
    db,
    1000,
    () => customerKey(random(count / ORDERS_PER_CUSTOMER)),
    (value) => db.query('lookup', value),
  );
  await measure('page', db, 1000, moment, (value) => db.query('page', value), { ordered: true });
  for (const name of ['filter', 'group', 'unnest', 'join'])
    await measure(name, db, 1, threshold, (value) => db.query(name, value));
  await write('write', db, 1, slow ? 100 : 300);
  await write('concurrent', db, 64, slow ? 2 : 20);
  await db.close();
});
console.log(JSON.stringify(results));
