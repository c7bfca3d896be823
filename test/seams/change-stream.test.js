import { expect, test, vi } from 'vitest';
import { documentIdOf } from '../../src/kv/backend/keys.ts';
import { injectClock, until } from '../support/clock.js';
import { openDatabase, temporaryDirectory } from '../support/database.js';
import { partsOf } from '../support/parts.js';
import { seededRandom } from '../support/random.js';
import { keyOf, openStore, OTHER_SPACE, SPACE, textOf, writeDocuments, writeEntries } from '../support/store.js';

const describeChange = ({ key, before, after, origin }) => [documentIdOf(key), before?.value, after?.value, origin];

/** Keeps each commit. `take` gives the changes of documents since it was last called. */
function follow(store) {
  const commits = [];
  const stop = store.changes.subscribe((commit) => commits.push(commit));
  return { commits, stop, take: () => commits.splice(0).flatMap(({ documents }) => documents.map(describeChange)) };
}

/** Jobs that are asked for together share a commit, however slow the machine is. */
async function openFollowed() {
  injectClock({ frozen: true });
  const { store, backend } = await openStore();
  return { store, backend, ...follow(store) };
}

function deleteAs(store, origin, id) {
  return store.mutate((mutator) => mutator.change(mutator.slot(keyOf(id)), undefined, origin));
}

test('a commit has one change for each document, in the order of their first writes', async () => {
  const { store, commits, take } = await openFollowed();
  await writeDocuments(store, { kept: 1, gone: 1 });
  take();
  await Promise.all([
    writeDocuments(store, { z: 1, kept: 2, brief: 1 }),
    writeDocuments(store, { gone: undefined, absent: undefined, brief: undefined, kept: 3 }),
    writeDocuments(store, { a: 1 }, { space: OTHER_SPACE, expiresAt: 4e12 }),
  ]);
  expect(commits.map(({ collections }) => [...collections])).toEqual([[SPACE, OTHER_SPACE]]);
  expect(commits[0].documents.map(({ space }) => space)).toEqual([SPACE, SPACE, SPACE, OTHER_SPACE]);
  expect(take()).toEqual([
    ['z', undefined, 1, 'write'],
    ['kept', 1, 3, 'write'],
    ['gone', 1, undefined, 'write'],
    ['a', undefined, 1, 'write'],
  ]);
});

test('commits that are kept and replayed later give the stored documents, each starting where the last ended', async () => {
  const { store, commits, take } = await openFollowed();
  const random = seededRandom(1);
  const ids = [...'abcdef'];
  const job = () => writeDocuments(store, { [random.pick(ids)]: random(3) ? random(100) : undefined });
  for (let round = 0; round < 60; round++) await Promise.all(Array.from({ length: 1 + random(4) }, job));
  expect(commits.map(({ number }) => number)).toEqual(Array.from({ length: 60 }, (_, at) => at + 1));
  const replica = new Map();
  for (const [id, before, after] of take()) {
    expect(before).toBe(replica.get(id));
    replica.set(id, after);
  }
  expect(ids.map((id) => replica.get(id))).toEqual(ids.map((id) => store.latest.record(keyOf(id))?.value));
});

test('the origin is that of the last change of a document, within a job and among jobs', async () => {
  const { store, take } = await openFollowed();
  await writeDocuments(store, { a: 1, b: 1, c: 1, d: 1, e: 1 });
  take();
  const failing = store.mutate((mutator) => {
    mutator.put(mutator.slot(keyOf('e')), { value: 2 });
    throw new Error('dropped');
  });
  await Promise.allSettled([
    deleteAs(store, 'sync', 'a'),
    deleteAs(store, 'expiry', 'b'),
    writeDocuments(store, { b: 2, c: 2 }),
    deleteAs(store, 'sync', 'c'),
    store.mutate((mutator) => {
      mutator.change(mutator.slot(keyOf('d')), undefined, 'sync');
      mutator.put(mutator.slot(keyOf('d')), { value: 2 });
    }),
    deleteAs(store, 'expiry', 'e'),
    failing,
  ]);
  expect(take()).toEqual([
    ['a', 1, undefined, 'sync'],
    ['b', 1, 2, 'write'],
    ['c', 1, undefined, 'sync'],
    ['d', 1, 2, 'write'],
    ['e', 1, undefined, 'expiry'],
  ]);
});

test('subscribers are told in order, after the caches and the views, and before the caller', async () => {
  const { store } = await openFollowed();
  await writeDocuments(store, { a: 'old' });
  const valueIn = (reader) => reader.record(keyOf('a')).value;
  const [view, seen] = [store.openView(), [valueIn(store.latest)]];
  store.changes.subscribe(() => seen.push(['first', valueIn(store.latest), valueIn(view)]));
  store.changes.subscribe(() => seen.push('second'));
  await writeDocuments(store, { a: 'new' }).then(() => seen.push('caller'));
  expect(seen).toEqual(['old', ['first', 'new', 'old'], 'second', 'caller']);
});

test('nobody is told of a batch that failed, or after they have stopped', async () => {
  const { store, backend, commits, stop } = await openFollowed();
  vi.spyOn(backend, 'write').mockRejectedValueOnce(new Error('failed'));
  await expect(writeDocuments(store, { a: 1 })).rejects.toThrow('failed');
  await writeDocuments(store, { b: 1 });
  stop();
  await writeDocuments(store, { c: 1 });
  expect(commits.map(({ number, documents }) => [number, ...documents.map(describeChange)])).toEqual([
    [1, ['b', undefined, 1, 'write']],
  ]);
});

test('entries that are no documents are given by their space', async () => {
  const { store, commits } = await openFollowed();
  const [put, deleted] = ['a', 'b'].map((name) => keyOf(name, OTHER_SPACE));
  await writeEntries(store, [
    [put, 'entry'],
    [deleted, undefined],
    [keyOf('c', OTHER_SPACE + 1), 'unasked'],
  ]);
  const [[commit], visited] = [commits, []];
  commit.forEachEntry(new Set([SPACE, OTHER_SPACE]), (key, entry) => visited.push([key, textOf(entry)]));
  expect(visited).toEqual([
    [put, 'entry'],
    [deleted, undefined],
  ]);
  expect([commit.documents, commit.touches(SPACE), commit.touches(OTHER_SPACE)]).toEqual([[], false, true]);
  expect([textOf(commit.entryAt(put)), commit.entryAt(deleted)]).toEqual(['entry', undefined]);
});

test('calls, statements and transactions are writes, the sweeper is expiry, and indexes and drops are no changes', async () => {
  const [clock, directory] = [injectClock(), temporaryDirectory()];
  const db = await openDatabase({}, directory);
  const { store, catalog } = partsOf(db).storage;
  const { commits, take } = follow(store);
  await db.query('CREATE INDEX by_n ON notes(n)');
  await db.collection('notes').upsert('a', { n: 1 }, { expiry: 600 });
  await db.query('INSERT INTO notes VALUES ("b", {"n": 2})');
  await db.transaction(async (tx) => {
    for (const n of [3, 4]) await tx.collection('notes').replace('b', { n });
  });
  expect(take()).toEqual([
    ['a', undefined, { n: 1 }, 'write'],
    ['b', undefined, { n: 2 }, 'write'],
    ['b', { n: 2 }, { n: 4 }, 'write'],
  ]);
  await clock.advance(601_000);
  await until(() => commits.some(({ documents }) => documents.length > 0));
  await db.query('DROP BUCKET notes');
  await until(() => clock.advance(1000).then(() => catalog.droppedSpaces().length === 0));
  expect(take()).toEqual([['a', { n: 1 }, undefined, 'expiry']]);

  await db.close();
  const reopened = await openDatabase({}, directory);
  const later = follow(partsOf(reopened).storage.store);
  await reopened.collection('notes').upsert('c', 1);
  expect(later.commits[0].number).toBe(store.commits + 1);
});
