import { once } from 'node:events';
import { syncHandler } from 'tuffet/server';
import { expect, test } from 'vitest';
import { freshPath, startTuffet, tuffet } from '../support/cli.js';
import { codeOf, openDatabase, temporaryDirectory } from '../support/database.js';
import { call, contentsOf, openDevice, startHub, statusWhen, syncOnce } from '../support/sync.js';

const PATIENT = { timeout: 30_000 };
const READ_ONLY = expect.objectContaining({ message: expect.stringContaining('reading only') });

/** A hub and a device that both have `k`. */
async function paired(content = { n: 0 }) {
  const [hub, db] = [await startHub(), await openDevice()];
  await db.collection('t').upsert('k', content);
  await syncOnce(db, hub.url);
  return { hub, db, here: db.collection('t'), there: hub.db.collection('t') };
}

test('locking a document is no edit, so it neither undoes a deletion nor beats a change', async () => {
  const { hub, db, here, there } = await paired();
  await here.upsert('gone', { n: 0 });
  await syncOnce(db, hub.url);
  for (const key of ['k', 'k', 'gone']) await here.unlock(key, (await here.getAndLock(key, 30)).cas);
  await there.upsert('k', { n: 1 });
  await there.remove('gone');
  expect(await syncOnce(db, hub.url)).toMatchObject({ pushed: 0 });
  for (const side of [db, hub.db]) expect(await contentsOf(side)).toEqual(new Map([['k', { n: 1 }]]));
});

test('a write that changes only the expiry is an edit', async () => {
  const { hub, db, here, there } = await paired();
  for (const seconds of [1000, 2000]) {
    await here.touch('k', seconds);
    expect(await syncOnce(db, hub.url)).toMatchObject({ pushed: 1 });
  }
  expect((await there.get('k')).content).toEqual({ n: 0 });
});

test('a pulled change waits for a lock, and holds up no other', async () => {
  const { hub, db, here, there } = await paired();
  const { cas } = await here.getAndLock('k', 30);
  await there.upsert('k', { n: 1 });
  await there.upsert('other', 1);
  const sync = db.sync('t', hub.url);
  await sync.caughtUp();
  expect(sync.status.rejected).toEqual([{ key: 'k', direction: 'pull', reason: expect.stringContaining('locked') }]);
  expect(Object.fromEntries(await contentsOf(db))).toEqual({ k: { n: 0 }, other: 1 });
  await here.unlock('k', cas);
  await statusWhen(sync, ({ rejected }) => rejected.length === 0);
  expect((await here.get('k')).content).toEqual({ n: 1 });
});

test('a merge waits for a lock', async () => {
  const { hub, db, here, there } = await paired({ a: 0, b: 0 });
  for (const a of [1, 2]) await here.upsert('k', { a, b: 0 });
  await there.upsert('k', { a: 0, b: 1 });
  const { cas } = await here.getAndLock('k', 30);
  const sync = db.sync('t', hub.url, { onConflict: 'merge' });
  await sync.caughtUp();
  expect((await here.get('k')).content).toEqual({ a: 2, b: 0 });
  await here.unlock('k', cas);
  await expect.poll(async () => (await there.get('k')).content, PATIENT).toEqual({ a: 2, b: 1 });
});

test('a collection with a locked document can be synced for the first time, and the lock stays', async () => {
  const [hub, db] = [await startHub(), await openDevice()];
  const here = db.collection('t');
  await here.upsert('k', 1);
  const { cas } = await here.getAndLock('k', 30);
  expect(await syncOnce(db, hub.url)).toMatchObject({ pushed: 1 });
  expect(await codeOf(here.upsert('k', 2))).toBe(31110);
  await here.replace('k', 3, { cas });
});

test('a hub asks a client to come again for a locked document', async () => {
  const { hub, db, here, there } = await paired();
  const { cas } = await there.getAndLock('k', 30);
  const { body } = await call(`${hub.url}/k`);
  expect(await call(`${hub.url}/k`, 'PUT', { ...body, n: 2 })).toMatchObject({ status: 503, body: { code: 31110 } });
  await here.upsert('k', { n: 1 });
  const sync = db.sync('t', hub.url, { live: false });
  await statusWhen(sync, ({ state }) => state === 'offline');
  await there.unlock('k', cas);
  await sync.caughtUp();
  expect((await there.get('k')).content).toEqual({ n: 1 });
});

test('mutateIn and counters cross', async () => {
  const { hub, db, here, there } = await paired({ a: 0, b: 0 });
  await here.mutateIn('k', [{ op: 'increment', path: 'a', value: 2 }]);
  await there.mutateIn('k', [{ op: 'upsert', path: 'b', value: 1 }]);
  await here.increment('count', 1, { initial: 5 });
  await syncOnce(db, hub.url, { onConflict: 'merge' });
  await there.increment('count', 2);
  await syncOnce(db, hub.url);
  for (const side of [db, hub.db])
    expect(Object.fromEntries(await contentsOf(side))).toEqual({ k: { a: 2, b: 1 }, count: 7 });
});

test('a synced database that is open for reading shows its revisions, and refuses to sync at once', async () => {
  const [hub, directory] = [await startHub(), temporaryDirectory()];
  const writer = await openDevice(directory);
  await writer.collection('t').upsert('k', 1);
  await syncOnce(writer, hub.url);
  await writer.close();
  const db = await openDatabase({ readOnly: true }, directory);
  expect(await db.revisions('t').get('k')).toEqual(await hub.db.revisions('t').get('k'));
  expect(() => db.sync('t', hub.url)).toThrow(READ_ONLY);
  expect(() => syncHandler(db)).toThrow(READ_ONLY);
});

test('the commands sync and serve a directory whose owner shares it', async () => {
  const directory = temporaryDirectory();
  const owner = await openDatabase({ shared: true }, directory);
  await owner.collection('t').upsert('a', 1);
  const hub = await startHub();
  expect(await tuffet(['sync', directory, 't', hub.url])).toMatchObject({ code: 0 });
  expect(await tuffet(['query', directory, 'INSERT INTO t VALUES ("b", 2)'])).toMatchObject({ code: 0 });
  await syncOnce(owner, hub.url);
  expect(Object.fromEntries(await contentsOf(hub.db))).toEqual({ a: 1, b: 2 });

  const { child, output, finished } = startTuffet(['serve', directory, '--port', '0', '--sync', '--sync-port', '0']);
  const address = /Sync: (\S+)\/KEYSPACE\n/;
  while (!address.test(output.stdout)) await once(child.stdout, 'data');
  const pulled = await tuffet(['sync', freshPath(), 't', `${address.exec(output.stdout)[1]}/t`]);
  expect(pulled).toMatchObject({ code: 0, stdout: 'Pushed 0 revisions and pulled 2.\n' });
  child.kill('SIGINT');
  expect((await finished).code).toBe(0);
});

test('the status tells a sync that was stopped from one whose database was closed', async () => {
  const { hub, db } = await paired();
  const [stopped, cut] = [db.sync('t', hub.url), db.sync('t', hub.url, { direction: 'pull' })];
  await Promise.all([stopped.caughtUp(), cut.caughtUp()]);
  await stopped.stop();
  await db.close();
  expect(stopped.status).toMatchObject({ state: 'stopped', lastError: undefined });
  expect(cut.status).toMatchObject({ state: 'stopped', lastError: { message: expect.stringContaining('closed') } });
});
