import { expect, test } from 'vitest';
import { codeOf, rowsOf } from '../support/database.js';
import { CLEAN } from '../support/faults.js';
import { call, contentsOf, openDevice, startHub, syncOnce } from '../support/sync.js';

/** Devices that all had `base` and then stored their own edit of it. Undefined deletes. */
async function diverged(base, ...edits) {
  const hub = await startHub();
  const devices = await Promise.all(edits.map(() => openDevice()));
  await devices[0].collection('t').upsert('k', base);
  for (const db of devices) await syncOnce(db, hub.url);
  for (const [at, edit] of edits.entries()) {
    const documents = devices[at].collection('t');
    await (edit === undefined ? documents.remove('k') : documents.upsert('k', edit));
  }
  const round = async (options) => {
    let moved = 0;
    for (const db of devices)
      moved += await syncOnce(db, hub.url, options).then(({ pushed, pulled }) => pushed + pulled);
    return moved;
  };
  const shown = () => Promise.all([hub.db, ...devices].map((db) => db.revisions('t').get('k')));
  return { hub, devices, round, shown };
}

test('by default all show the same winner, and the loser can be read and resolved', async () => {
  const { devices, round, shown } = await diverged({ n: 0 }, { n: 1 }, { n: 2 });
  await round().then(() => round());
  const [first, ...others] = await shown();
  expect(others).toEqual([first, first]);
  expect([first.content.n, first.conflicts[0].content.n].sort()).toEqual([1, 2]);
  expect(first.conflicts[0].base).toEqual({ n: 0 });
  expect(first.rev > first.conflicts[0].rev).toBe(true);
  const query = 'SELECT META().id, META().conflicts FROM t WHERE META().conflicts IS VALUED';
  expect(await rowsOf(devices[0], query)).toEqual([{ id: 'k', conflicts: [first.conflicts[0].rev] }]);

  const revisions = devices[0].revisions('t');
  expect(await revisions.conflicted()).toEqual(['k']);
  expect(await codeOf(revisions.resolve('k', { n: 3 }, { revs: [first.rev] }))).toBe(30711);
  await revisions.resolve('k', { n: 3 }, { revs: [first.rev, first.conflicts[0].rev] });
  await round();
  for (const each of await shown()) expect(each).toMatchObject({ content: { n: 3 }, conflicts: [] });
  expect(await rowsOf(devices[1], query)).toEqual([]);
});

test('the winner is the live leaf, then the higher generation as a number, then the higher hash', async () => {
  const hub = await startHub();
  const winnerOf = async (_id, ...leaves) => {
    const docs = leaves.map((leaf) => ({ _id, _rev: leaf.replace('!', ''), _deleted: leaf.endsWith('!') }));
    await call(`${hub.url}/_bulk_docs`, 'POST', { new_edits: false, docs });
    return (await hub.db.revisions('t').get(_id)).rev;
  };
  expect([
    await winnerOf('a', '9-f', '10-a'),
    await winnerOf('b', '2-b', '2-a'),
    await winnerOf('c', '1-a', '5-b!'),
  ]).toEqual(['10-a', '2-b', '1-a']);
});

test('merging combines fields at every depth, and then nothing moves', async () => {
  const base = { title: 'a', at: { x: 0, y: 0 }, old: true };
  const { devices, round, shown } = await diverged(
    base,
    { ...base, title: 'b' },
    { title: 'a', at: { x: 1, y: 0 } },
    { ...base, at: { x: 0, y: 2 }, tags: [1] },
  );
  await round({ onConflict: 'merge' }).then(() => round({ onConflict: 'merge' }));
  const [first, ...others] = await shown();
  expect(first).toMatchObject({ conflicts: [] });
  expect(first.content).toEqual({ title: 'b', at: { x: 1, y: 2 }, tags: [1] });
  expect(others).toEqual([first, first, first]);
  expect(await round({ onConflict: 'merge' })).toBe(0);
  for (const db of devices) expect(await db.check()).toEqual(CLEAN);
});

test('devices that merge the same conflict apart make the same revision', async () => {
  const { hub, devices, round, shown } = await diverged({}, { a: 1 }, { b: 2 });
  await round().then(() => round());
  for (const db of devices) await syncOnce(db, hub.url, { direction: 'pull', onConflict: 'merge' });
  const [, first, second] = await shown();
  expect(first).toMatchObject({ content: { a: 1, b: 2 }, conflicts: [] });
  expect(second).toEqual(first);
});

test('what cannot be merged stays a conflict, and deleting removes all of its sides', async () => {
  const { hub, devices, round, shown } = await diverged({ n: 0 }, { n: 1, a: 1 }, { n: 2, b: 1 });
  await round({ onConflict: 'merge' }).then(() => round({ onConflict: 'merge' }));
  for (const { conflicts } of await shown()) expect(conflicts).toHaveLength(1);
  await devices[0].collection('t').remove('k');
  await round();
  for (const db of [hub.db, ...devices]) expect([await contentsOf(db), await db.check()]).toEqual([new Map(), CLEAN]);
});

test('an edit outlives a deletion, and equal edits are no conflict', async () => {
  for (const edits of [
    [undefined, { n: 1 }],
    [{ n: 1 }, { n: 1 }],
  ]) {
    const { round, shown } = await diverged({ n: 0 }, ...edits);
    await round().then(() => round());
    for (const each of await shown()) expect(each).toMatchObject({ content: { n: 1 }, conflicts: [] });
  }
});

test('a function decides, and one that throws leaves the conflict', async () => {
  const { hub, devices, shown } = await diverged({ n: 10 }, { n: 11 }, { n: 15 });
  await syncOnce(devices[0], hub.url);
  const failed = await syncOnce(devices[1], hub.url, { onConflict: () => JSON.parse('{') });
  expect(failed.lastError.code).toBe(30707);
  const asked = [];
  const onConflict = async (conflict) => (
    asked.push(conflict),
    { n: conflict.local.n + conflict.remote.n - conflict.base.n }
  );
  await syncOnce(devices[1], hub.url, { onConflict });
  await syncOnce(devices[0], hub.url, { onConflict });
  expect(asked).toEqual([{ key: 'k', local: { n: 15 }, remote: { n: 11 }, base: { n: 10 } }]);
  for (const each of await shown()) expect(each).toMatchObject({ content: { n: 16 }, conflicts: [] });
});
