import { createServer } from 'node:https';
import { inspect } from 'node:util';
import { syncHandler } from 'tuffet/server';
import { expect, test } from 'vitest';
import { makeCertificate } from '../support/certificates.js';
import { errorOf } from '../support/database.js';
import {
  AWKWARD,
  contentsOf,
  listen,
  openDevice,
  startHub,
  startProxy,
  statusWhen,
  syncOnce,
} from '../support/sync.js';

const reply = (status, value, headers) => ({
  status,
  headers,
  body: typeof value === 'string' ? value : JSON.stringify(value),
});

async function behind(decide) {
  const [hub, db] = await Promise.all([startHub(), openDevice()]);
  return { hub, db, url: `${await startProxy(hub.origin, decide)}/t` };
}

test.each([['drop'], ['hang'], [reply(503, 'busy')]])(
  'it shows that it is offline, and goes on afterwards: %j',
  async (fault) => {
    let isDown = true;
    const { hub, db, url } = await behind(({ forward }) => (isDown ? fault : forward()));
    await db.collection('t').upsert('k', 1);
    const sync = db.sync('t', url, { timeout: fault === 'hang' ? 500 : 30_000, live: false });
    const caughtUp = sync.caughtUp();
    expect(await statusWhen(sync, ({ state }) => state === 'offline')).toMatchObject({
      pending: 1,
      lastError: { code: 30700 },
    });
    isDown = false;
    await caughtUp;
    expect([sync.status.lastError, await contentsOf(hub.db)]).toEqual([undefined, new Map([['k', 1]])]);
  },
);

test('refused credentials reject caughtUp and are never shown, and a new token is taken up', async () => {
  const { db, url } = await behind(({ headers, forward }) =>
    headers.authorization === 'Bearer fresh'
      ? forward()
      : reply(401, { error: 'unauthorized', reason: `${headers.authorization} hunter2` }),
  );
  const refused = await errorOf(syncOnce(db, url.replace('//', '//ada:hunter2@')));
  expect(refused.code).toBe(30701);
  expect(inspect(refused)).not.toMatch(new RegExp(`hunter2|${btoa('ada:hunter2')}`));
  let token = 'stale';
  const sync = db.sync('t', url, { headers: async () => ({ Authorization: `Bearer ${token}` }) });
  expect((await errorOf(sync.caughtUp())).code).toBe(30701);
  expect(sync.status).toMatchObject({ state: 'offline', lastError: { code: 30701 } });
  token = 'fresh';
  await sync.caughtUp();
  expect(sync.status.state).toBe('idle');
});

test('a redirect is followed only within the origin', async () => {
  let visits = 0;
  const elsewhere = await listen((_, response) => response.end(String(++visits)));
  const { db, url } = await behind(({ url: path, forward }) => {
    const [, name, rest] = /^\/(\w+)(.*)$/.exec(path);
    return name === 't' ? forward() : reply(307, '', { location: `${name === 'away' ? elsewhere : ''}/t${rest}` });
  });
  const auth = { username: 'ada', password: 'secret' };
  await syncOnce(db, url.replace(/t$/, 'moved'), { auth });
  expect([(await errorOf(syncOnce(db, url.replace(/t$/, 'away'), { auth }))).code, visits]).toEqual([30702, 0]);
});

test.each([
  ['<html>', 30702],
  ['{"results": 1}', 30702],
  ['{"results": [{"id": 1}], "last_seq": 1}', 30702],
  ['{"results": [{"id": "a", "changes": []}], "last_seq": 1}', 30702],
  ['['.repeat(100_000), 30703],
  [' '.repeat(65 * 2 ** 20), 30703],
])('a broken reply gets a coded error: %#', async (text, code) => {
  const { db, url } = await behind(({ url: path, forward }) =>
    path.includes('_changes') ? reply(200, text) : forward(),
  );
  expect((await errorOf(syncOnce(db, url))).code).toBe(code);
});

test('documents that cannot be stored here are listed, and the rest arrives', async () => {
  const deep = JSON.parse('['.repeat(300) + ']'.repeat(300));
  const docs = [
    { _id: 'deep', deep },
    { _id: 'x'.repeat(300) },
    { _id: '_bad' },
    { _id: 'withheld' },
    { _id: 'good' },
  ].map((doc) => ({ ...doc, _rev: '1-a' }));
  const { db, url } = await behind(({ url: path, forward }) => {
    const results = docs.map((doc) => ({
      id: doc._id,
      changes: [{ rev: '1-a' }],
      doc: doc._id === 'withheld' ? undefined : doc,
    }));
    if (path.includes('_changes')) return reply(200, { results, last_seq: 5, pending: 0 });
    return path.includes('_bulk_get') ? reply(200, { results: [] }) : forward();
  });
  const { rejected } = await syncOnce(db, url, { direction: 'pull' });
  expect(rejected.map(({ key }) => key.slice(0, 8)).sort()).toEqual(['_bad', 'deep', 'withheld', 'xxxxxxxx']);
  expect([...(await contentsOf(db)).keys()]).toEqual(['good']);
});

test('a server as strict as CouchDB takes every document but the one that is too large', async () => {
  let limit = 100_000;
  const sizes = [];
  const { hub, db, url } = await behind(({ url: path, body, forward }) => {
    if (!path.includes('_bulk_docs')) return forward();
    sizes.push(body.length);
    const { docs } = JSON.parse(body);
    const isReserved = (name) => name[0] === '_' && !['_id', '_rev', '_revisions', '_deleted'].includes(name);
    const hasSurrogate = /(?<!\\)\\ud[89a-f]/.test(body);
    if (hasSurrogate || docs.some((doc) => doc._id[0] === '_' || Object.keys(doc).some(isReserved)))
      return reply(400, { error: 'doc_validation' });
    return docs.some((doc) => JSON.stringify(doc).length > limit)
      ? reply(413, { error: 'document_too_large' })
      : forward();
  });
  const padding = Array.from({ length: 50 }, (_, n) => [`p${n}`, 'x'.repeat(60_000)]);
  await db.collection('t').upsertMany([...AWKWARD, ['large', 'x'.repeat(200_000)], ...padding]);
  expect((await syncOnce(db, url)).rejected).toEqual([
    { key: 'large', direction: 'push', reason: 'document_too_large' },
  ]);
  expect(await contentsOf(hub.db)).toEqual(new Map([...AWKWARD, ...padding]));
  expect(Math.max(...sizes)).toBeLessThan(1.1 * 2 ** 20);
  limit = Infinity;
  expect(await syncOnce(db, url)).toMatchObject({ rejected: [], pushed: 1 });
});

test('large documents are pulled in replies of a bounded size', async () => {
  const [hub, db] = await Promise.all([startHub(), openDevice()]);
  await hub.db.collection('t').upsertMany([10, 3, 3, 3].map((mb, at) => [`k${at}`, 'x'.repeat(mb * 2 ** 20)]));
  expect(await syncOnce(db, hub.url)).toMatchObject({ pulled: 4, rejected: [] });
});

test('a server that stores no checkpoints is still pulled from where the last pull ended', async () => {
  const asked = [];
  const { hub, db, url } = await behind(({ url: path, method, forward }) => {
    if (path.includes('_changes')) asked.push(new URLSearchParams(path).get('since'));
    return method === 'PUT' ? reply(403, { error: 'forbidden' }) : forward();
  });
  await hub.db.collection('t').upsert('k', 1);
  await syncOnce(db, url, { direction: 'pull' });
  await syncOnce(db, url, { direction: 'pull' });
  expect(asked).toEqual(['0', expect.stringMatching(/^1-/)]);
});

test('HTTPS needs a certificate that is trusted', async () => {
  const [hub, db] = await Promise.all([startHub(), openDevice()]);
  const { key, cert } = makeCertificate('localhost');
  const origin = await listen(undefined, createServer({ key, cert }, syncHandler(hub.db, { anonymous: true })));
  const url = `${origin.replace('http://127.0.0.1', 'https://localhost')}/t`;
  const untrusting = db.sync('t', url);
  expect((await statusWhen(untrusting, ({ state }) => state === 'offline')).lastError.message).toContain('CERT');
  expect(await syncOnce(db, url, { ca: cert })).toMatchObject({ state: 'stopped', lastError: undefined });
});
