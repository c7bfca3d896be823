import { expect, test, vi } from 'vitest';
import { failure } from '../../src/errors/tuffet-error.ts';
import { CommitQueue } from '../../src/kv/commit/commit-queue.ts';
import { gate, injectClock, isPending } from '../support/clock.js';
import { codeOf } from '../support/database.js';
import { applyTo, entryOf, keyOf, modelReader, openStore, textOf, writeEntries } from '../support/store.js';

const put =
  (name, text = name) =>
  (draft) =>
    draft.set(keyOf(name), entryOf(text));
const reasonsOf = async (promises) => (await Promise.allSettled(promises)).map(({ reason }) => reason);

/** A queue over a Map. `batches` has the names that each commit wrote, and a commit waits for `sync()`. */
function setUp() {
  const [model, batches] = [new Map(), []];
  const target = {
    committed: modelReader(model),
    recover: vi.fn(),
    sync: vi.fn(),
    async commit({ overlay: { entries } }) {
      await target.sync();
      batches.push([...entries.keys()].map((key) => key.slice(4)).join(''));
      applyTo(
        model,
        [...entries].map(([key, entry]) => [key, textOf(entry)]),
      );
    },
  };
  const holdNextSync = () => {
    const [started, ended] = [gate(), gate()];
    target.sync.mockImplementationOnce(() => (started.open(), ended.opened));
    return { started: started.opened, end: ended.open };
  };
  return { queue: new CommitQueue(target), target, batches, holdNextSync, clock: injectClock({ frozen: true }) };
}

test('jobs run one at a time in order, each sees those before it, and they share a batch', async () => {
  const { queue, batches } = setUp();
  const append = (letter) => async (draft) => {
    const before = textOf(draft.get(keyOf('k'))) ?? '';
    await Promise.resolve();
    put('k', before + letter)(draft);
    return before;
  };
  expect(await Promise.all([...'abc'].map((letter) => queue.run(append(letter))))).toEqual(['', 'a', 'ab']);
  expect(batches).toEqual(['k']);
});

test('no job is answered before its batch is synced, and those that arrive meanwhile share the next', async () => {
  const { queue, batches, holdNextSync } = setUp();
  const sync = holdNextSync();
  const first = [put('a'), () => 'only reads', () => Promise.reject(new Error('fails'))].map((job) => queue.run(job));
  await sync.started;
  const later = [queue.run(put('b')), queue.run(put('c'))];
  expect(await Promise.all([...first, ...later, queue.idle()].map(isPending))).not.toContain(false);
  sync.end();
  await queue.idle();
  expect(batches).toEqual(['a', 'bc']);
});

test('a job that throws leaves nothing, and a group without writes commits nothing', async () => {
  const { queue, batches } = setUp();
  const error = new Error('no');
  const failing = (draft) => {
    put('x')(draft);
    throw error;
  };
  const unseen = (draft) => expect(draft.get(keyOf('x'))).toBeUndefined();
  const reasons = await reasonsOf([put('a'), failing, unseen, put('b')].map((job) => queue.run(job)));
  expect(reasons).toEqual([undefined, error, undefined, undefined]);
  await expect(queue.run(failing)).rejects.toBe(error);
  expect(batches).toEqual(['ab']);
});

test('a job that asks to be alone has a batch to itself', async () => {
  const { queue, batches } = setUp();
  await Promise.all([...'abcdef'].map((name) => queue.run(put(name), { alone: name === 'c' || name === 'd' })));
  expect(batches).toEqual(['ab', 'c', 'd', 'ef']);
});

test('a group that has grown large, or has taken long, commits without those that wait', async () => {
  const { queue, batches, clock } = setUp();
  const slow = (draft) => clock.advance(100).then(() => put('d')(draft));
  await Promise.all([put('a'), put('b', 'x'.repeat(5e6)), put('c'), slow, put('e')].map((job) => queue.run(job)));
  expect(batches).toEqual(['ab', 'cd', 'e']);
});

test('a signal withdraws a job that waits, at once, and not one whose turn has come', async () => {
  const { queue, batches, holdNextSync } = setUp();
  const [sync, controller] = [holdNextSync(), new AbortController()];
  const { signal } = controller;
  const running = queue.run(put('a'), { signal });
  await sync.started;
  const [waiting, other] = [queue.run(put('b'), { signal }), queue.run(put('c'))];
  controller.abort('why');
  expect(await reasonsOf([waiting, queue.run(put('d'), { signal })])).toEqual(['why', 'why']);
  sync.end();
  await Promise.all([running, other]);
  expect(batches).toEqual(['a', 'c']);
});

test.each(['sync', 'recover'])(
  'when %s fails, so do all the jobs of the group, and the queue goes on',
  async (step) => {
    const { queue, target, batches } = setUp();
    const error = new Error('full');
    target[step].mockRejectedValueOnce(error);
    // The second job's own error may rest on a write that never happened.
    const jobs = [put('a'), () => Promise.reject(new Error('a exists'))];
    expect(await reasonsOf(jobs.map((job) => queue.run(job)))).toEqual([error, error]);
    await queue.run(put('b'));
    expect(batches).toEqual(['b']);
  },
);

/** Fails the backend's next batches, after they have reached it or before. */
function failWrites(backend, count, hasLanded) {
  const write = backend.write.bind(backend);
  const spy = vi.spyOn(backend, 'write');
  vi.spyOn(backend, 'recover');
  const fail = async (batch) => {
    if (hasLanded) await write(batch);
    throw failure('storageFailure', 'The disk is full.');
  };
  for (let n = 0; n < count; n++) spy.mockImplementationOnce(fail);
}

test.each([true, false])(
  'a batch that fails once is committed once, after a recovery (landed: %s)',
  async (hasLanded) => {
    const { store, backend } = await openStore();
    const told = [];
    store.changes.subscribe(({ number }) => told.push(number));
    failWrites(backend, 1, hasLanded);
    await writeEntries(store, [[keyOf('a'), 'new']]);
    expect([told, store.commits, textOf(backend.get(keyOf('a')))]).toEqual([[1], 1, 'new']);
    expect(backend.recover).toHaveBeenCalledOnce();
  },
);

test.each([
  ['the next write', (store) => writeEntries(store, [[keyOf('c'), 'next']])],
  ['closing', (store) => store.close()],
])('a failed batch that reached the backend is never seen, and is undone by %s', async (_, goOn) => {
  const { store, backend } = await openStore();
  await writeEntries(store, [[keyOf('a'), 'old']]);
  const textsIn = (reader) => ['a', 'b'].map((name) => textOf(reader.get(keyOf(name))));
  failWrites(backend, 1, true);
  backend.recover.mockRejectedValueOnce(new Error('still full'));
  expect(
    await codeOf(
      writeEntries(store, [
        [keyOf('a'), 'failed'],
        [keyOf('b'), 'failed'],
      ]),
    ),
  ).toBe(30014);
  expect(textsIn(backend)).toEqual(['failed', 'failed']);
  for (const reader of [store.latest, store.openView()]) expect(textsIn(reader)).toEqual(['old', undefined]);
  // Left open, so that it can still be read.
  const close = vi.spyOn(backend, 'close').mockResolvedValue();
  await goOn(store);
  close.mockRestore();
  expect(textsIn(backend)).toEqual(['old', undefined]);
});
