import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { rowsOf, temporaryDirectory } from '../support/database.js';
import { CLEAN, SEED, trials } from '../support/faults.js';
import { startScript } from '../support/processes.js';
import { seededRandom } from '../support/random.js';
import { openDevice, startHub, startProxy, syncOnce } from '../support/sync.js';

// Each edit adds a field of its own to a document, so an edit that was acknowledged must end up in the winner or in a
// conflict. A deletion reports the fields that it removed, which are then allowed to be gone.

const REPLICA = `
  import { createInterface } from 'node:readline';
  const [directory, url, onConflict] = args;
  const db = await open(directory, { durability: 'process' });
  await db.query('CREATE BUCKET IF NOT EXISTS t');
  const sync = db.sync('t', url, { onConflict });
  console.log('[]');
  for await (const line of createInterface({ input: process.stdin })) {
    const [verb, key, field] = JSON.parse(line);
    let removed = [];
    if (verb === 'sync') await sync.caughtUp();
    else if (verb === 'edit') {
      await db.query('MERGE INTO t USING [1] s ON KEY $1 WHEN MATCHED THEN UPDATE SET t.[$2] = 1 WHEN NOT MATCHED THEN INSERT {$2: 1}', { parameters: [key, field] });
    } else {
      const { rows } = await db.query('DELETE FROM t USE KEYS $1 WHERE META().conflicts IS MISSING RETURNING RAW OBJECT_NAMES(t)', { parameters: [key] });
      removed = rows.flat();
    }
    console.log(JSON.stringify(removed));
  }`;

function startReplica(directory, url, onConflict) {
  const { child, finished } = startScript(REPLICA, [directory, url, onConflict]);
  const lines = createInterface({ input: child.stdout });
  const answer = () =>
    Promise.race([once(lines, 'line'), finished.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
  const ready = answer();
  ready.catch(() => {});
  return {
    async ask(...command) {
      await ready;
      child.stdin.write(`${JSON.stringify(command)}\n`);
      return JSON.parse((await answer())[0]);
    },
    kill: () => (child.kill('SIGKILL'), finished),
  };
}

test.each(['keep', 'merge'])(
  'five replicas converge through faults and kills, and lose no edit: %s',
  async (onConflict) => {
    const random = seededRandom(SEED + onConflict.length);
    const faults = seededRandom(SEED + 100);
    const hub = await startHub();
    const cutOff = new Set();
    const unreliable =
      (number) =>
      async ({ url, forward }) => {
        const fault = faults(30);
        if (cutOff.has(number) || fault === 0) return 'drop';
        if (fault === 1 && !url.includes('longpoll')) await forward();
        const reply = await forward();
        return fault === 2 || cutOff.has(number) ? 'drop' : reply;
      };
    const places = await Promise.all(
      [0, 1, 2, 3, 4].map(async (number) => [
        temporaryDirectory(),
        `${await startProxy(hub.origin, unreliable(number))}/t`,
        onConflict,
      ]),
    );
    const replicas = places.map((place) => startReplica(...place));
    const acknowledged = new Set();
    const steps = trials('TUFFET_SYNC_STEPS', 250, 5000);
    for (let step = 1; step <= steps; step++) {
      const [number, key, action] = [random(5), `k${random(12)}`, random(20)];
      if (step % 60 === 0) {
        await replicas[number].kill();
        replicas[number] = startReplica(...places[number]);
      } else if (action === 0) cutOff.add(number);
      else if (action <= 2) cutOff.delete(number);
      else if (action === 3) for (const field of await replicas[number].ask('delete', key)) acknowledged.delete(field);
      else if (action === 4 && !cutOff.has(number)) await replicas[number].ask('sync');
      else await replicas[number].ask('edit', key, `e${step}`).then(() => acknowledged.add(`e${step}`));
    }
    await Promise.all(replicas.map((replica) => replica.kill()));

    const devices = await Promise.all(places.map(([directory]) => openDevice(directory)));
    for (let round = 0, moved = 1; moved > 0; round++) {
      expect(round).toBeLessThan(6);
      moved = 0;
      for (const db of devices)
        moved += await syncOnce(db, hub.url, { onConflict }).then(({ pushed, pulled }) => pushed + pulled);
    }
    const stateOf = (db) => rowsOf(db, 'SELECT META().id, META().rev, META().conflicts, t FROM t ORDER BY META().id');
    const state = await stateOf(hub.db);
    for (const db of [hub.db, ...devices]) expect([await stateOf(db), await db.check()]).toEqual([state, CLEAN]);
    const documents = await Promise.all(state.map(({ id }) => hub.db.revisions('t').get(id)));
    const kept = new Set(
      documents.flatMap((each) => [each, ...each.conflicts].flatMap(({ content }) => Object.keys(content))),
    );
    expect([...acknowledged].filter((field) => !kept.has(field))).toEqual([]);
    expect(acknowledged.size).toBeGreaterThan(20);
  },
);
