import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { rowsOf, temporaryDirectory } from '../support/database.js';
import { CACHES, CLEAN, documentsIn, SEED, trials, using } from '../support/faults.js';
import { startNode } from '../support/processes.js';
import { seededRandom } from '../support/random.js';

const KILLS = trials('TUFFET_KILLS', 6, 500);
/** A database lives through this many kills, so that the run does not slow down as it grows. */
const KILLS_PER_DATABASE = 25;

function createLedger(directory) {
  return using(directory, {}, async (db) => {
    await db
      .collection('accounts')
      .upsertMany(Array.from({ length: 200 }, (_, at) => [`a${at}`, { balance: 0, sent: 0 }]));
    for (const bucket of ['batches', 'bulk', 'transfers']) await db.query(`CREATE BUCKET ${bucket}`);
    await db.query('CREATE INDEX by_balance ON accounts(balance)');
    await db.query('CREATE UNIQUE INDEX by_n ON tickets(n)');
    await db.query('CREATE VECTOR INDEX near ON points(v VECTOR) WITH {"dimension": 4, "similarity": "L2"}');
    await db.query('CREATE SEQUENCE tickets CACHE 5');
  });
}

/** Gives what the worker acknowledged before it died. */
async function runAndKill(directory, round, random) {
  const options = { cacheMb: CACHES[round % CACHES.length], durability: random.pick(['full', 'full', 'process']) };
  const worker = ['test/faults/ledger-worker.js', directory, `${round}`, JSON.stringify(options)];
  const { child, output, finished } = startNode(worker);
  // One kill in six lands while the process starts, opens or recovers.
  const lines = random(6) === 0 ? 0 : 1 + random(60);
  const isAlive = () => child.exitCode === null && child.signalCode === null;
  while (isAlive() && output.stdout.split('\n').length <= lines)
    await Promise.race([once(child.stdout, 'data'), finished]);
  await setTimeout(random(lines === 0 ? 300 : 30));
  child.kill('SIGKILL');
  const { signal, stdout, stderr } = await finished;
  expect({ signal, stderr }).toEqual({ signal: 'SIGKILL', stderr: '' });
  return stdout.split('\n').slice(0, -1).map(JSON.parse);
}

async function verify(db, events) {
  const namesOf = (wanted) => events.filter(([kind]) => kind === wanted).map(([, name]) => name);
  expect(await db.check()).toEqual(CLEAN);

  const batches = new Map(await rowsOf(db, 'SELECT RAW [batch, COUNT(*)] FROM batches GROUP BY batch'));
  expect([...batches.values()].filter((parts) => parts !== 5)).toEqual([]);
  expect(namesOf('batch').filter((name) => !batches.has(name))).toEqual([]);

  const order = (name = '_-1_0') => name.split('_').reduce((sum, part) => sum * 1e6 + (Number(part) || 0), 0);
  const bulk = await rowsOf(db, 'SELECT DISTINCT RAW name FROM bulk');
  expect(bulk.length).toBeLessThan(2);
  expect(order(bulk[0])).toBeGreaterThanOrEqual(order(namesOf('bulk').at(-1)));

  const points = await documentsIn(db, 'points');
  expect([points.size % 40, namesOf('points').filter((name) => !points.has(`${name}-39`))]).toEqual([0, []]);

  const transfers = await documentsIn(db, 'transfers');
  expect(namesOf('transfer').filter((name) => !transfers.has(name))).toEqual([]);
  expect(await rowsOf(db, 'SELECT RAW [SUM(balance), SUM(sent)] FROM accounts')).toEqual([[0, transfers.size]]);

  // The unique index makes the worker fail if the sequence repeats a value.
  const tickets = await documentsIn(db, 'tickets');
  expect(events.filter(([kind, name, n]) => kind === 'ticket' && tickets.get(name)?.n !== n)).toEqual([]);

  await db.indexesReady();
  const indexes = new Map(await rowsOf(db, 'SELECT RAW [name, state] FROM system:indexes'));
  const collections = await rowsOf(db, 'SELECT RAW name FROM system:keyspaces');
  const lastEvents = new Map(events.map(([kind, name]) => [name, kind]));
  for (const [name, kind] of lastEvents) {
    const exists = indexes.has(name) || collections.includes(name);
    if (kind === 'created' || kind === 'dropped') expect(exists, name).toBe(kind === 'created');
    if (kind === 'building') expect(indexes.get(name), name).toBe('online');
    if (collections.includes(name))
      expect(await rowsOf(db, `SELECT RAW d FROM batches._default.${name} d`)).toEqual([name]);
  }
  expect(await db.check()).toEqual(CLEAN);
}

test(`${KILLS} kills lose no acknowledged write and leave none half applied`, { timeout: 0 }, async () => {
  const random = seededRandom(SEED);
  let [directory, events, acknowledged] = [undefined, [], 0];
  for (let round = 0; round < KILLS; round++) {
    if (round % KILLS_PER_DATABASE === 0) {
      [directory, events] = [temporaryDirectory(), []];
      await createLedger(directory);
    }
    const fresh = await runAndKill(directory, round, random);
    events = events.concat(fresh);
    acknowledged += fresh.filter(([kind]) => kind !== 'dropping').length;
    // Now and then the next worker does the recovery, and may be killed in it.
    const isLast = round === KILLS - 1 || (round + 1) % KILLS_PER_DATABASE === 0;
    if (isLast || random(3) > 0) await using(directory, {}, (db) => verify(db, events));
  }
  expect(acknowledged).toBeGreaterThan(KILLS);
  console.info(`Kills: ${KILLS}, with ${acknowledged} acknowledged operations verified.`);
});
