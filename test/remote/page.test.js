import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { gzipSync } from 'node:zlib';
import { connect } from 'tuffet/client';
import { expose } from 'tuffet/server';
import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { eventually, record } from '../support/watching.js';
import { connectTo, expectNothingLeft, fill } from './support.js';

const CLIENT = new URL('../../dist/client.js', import.meta.url);

async function pageOf(roles, options) {
  const owner = await openDatabase();
  await owner.collection('app.main.notes').upsert('n1', { title: 'Tea' });
  await owner.collection('secrets').upsert('s1', 'hidden');
  await owner.query('CREATE USER ada PASSWORD "correct horse"');
  if (roles) await owner.query(`GRANT ${roles} ON app.main TO ada`);
  return { owner, ...(await connectTo(owner, { user: 'ada', ...options })) };
}

test('the client imports nothing, and is under 15 KB gzipped', () => {
  const source = readFileSync(CLIENT, 'utf8');
  expect(source).not.toMatch(/^import |\bimport\(|\brequire\(|\bprocess\.\w+[.(]/m);
  expect(gzipSync(source).length).toBeLessThan(15_000);
});

test('a worker thread uses the database of the main thread', async () => {
  const owner = await openDatabase();
  const { port1, port2: port } = new MessageChannel();
  const source = `const { workerData } = require('node:worker_threads');
    import(workerData.client).then(async ({ connect, sql }) => {
      const db = await connect(workerData.port);
      await db.query(sql\`INSERT INTO t VALUES ("k", \${42})\`);
      await db.close();
    });`;
  const worker = new Worker(source, { eval: true, workerData: { port, client: CLIENT.href }, transferList: [port] });
  expose(owner, port1);
  expect(await once(worker, 'exit')).toEqual([0]);
  expect(await rowsOf(owner, 'SELECT RAW t FROM t')).toEqual([42]);
});

test.each([
  ['select', ['get', 'getMany', 'exists']],
  ['insert', ['insert']],
  ['update', ['replace', 'touch']],
  ['delete', ['remove']],
  ['insert, update', ['insert', 'upsert', 'upsertMany', 'replace', 'touch']],
])('the roles %s allow the key-value calls %s, and no other', async (roles, allowed) => {
  const { db } = await pageOf(roles);
  const notes = db.bucket('app').scope('main').collection('notes');
  const calls = { get: ['n1'], getMany: [['n1']], exists: ['n1'], insert: ['n2', 1], upsert: ['n3', 1] };
  Object.assign(calls, { upsertMany: [[['n4', 1]]], replace: ['n1', 1], touch: ['n1', 0], remove: ['n1'] });
  for (const [method, args] of Object.entries(calls)) {
    if (allowed.includes(method)) await notes[method](...args);
    else expect(await codeOf(notes[method](...args)), method).toBe(13014);
  }
});

test.each([
  ['select', ['lookupIn']],
  ['insert, delete', []],
  ['update', ['append', 'prepend', 'unlock']],
  ['select, update', ['lookupIn', 'append', 'prepend', 'unlock', 'getAndTouch', 'getAndLock']],
  ['insert, update, delete', ['append', 'prepend', 'unlock']],
  [
    'select, insert, update',
    ['lookupIn', 'append', 'prepend', 'unlock', 'getAndTouch', 'getAndLock', 'increment', 'decrement'],
  ],
  [
    'select, insert, update, delete',
    ['lookupIn', 'append', 'prepend', 'unlock', 'getAndTouch', 'getAndLock', 'increment', 'decrement', 'mutateIn'],
  ],
])('of the calls for parts, counters and locks, the roles %s allow %j', async (roles, allowed) => {
  const { owner, db } = await pageOf(roles);
  const notes = owner.collection('app.main.notes');
  await notes.upsertMany(Object.entries({ count: 5, bytes: new Uint8Array(1), held: 1, free: 1 }));
  const calls = {
    lookupIn: ['n1', [{ op: 'get', path: 'title' }]],
    mutateIn: ['n1', [{ op: 'upsert', path: 'done', value: true }]],
    increment: ['count'],
    decrement: ['count'],
    append: ['bytes', 'a'],
    prepend: ['bytes', 'b'],
    getAndTouch: ['n1', 0],
    getAndLock: ['free', 30],
    unlock: ['held', (await notes.getAndLock('held', 30)).cas],
  };
  for (const [method, args] of Object.entries(calls)) {
    const calling = db.collection('app.main.notes')[method](...args);
    if (allowed.includes(method)) await calling;
    else expect(await codeOf(calling), method).toBe(13014);
  }
});

test("a page has only its user's rights, whichever way it asks", async () => {
  const { owner, db } = await pageOf('select, insert, update');
  const main = db.bucket('app').scope('main');
  const [{ txid }] = await rowsOf(owner, 'BEGIN');
  const refused = [
    () => db.query('SELECT * FROM secrets'),
    () => db.query('SELECT * FROM secrets', { user: undefined }),
    () => db.query('SELECT 1', { user: 'root' }),
    () => db.query('SELECT 1', { txid }),
    () => db.stream('SELECT * FROM secrets').next(),
    () => db.collection('secrets').get('s1'),
    () => main.collection('default:secrets').get('s1'),
    () => main.collection('fresh').upsert('k', 1),
    () => db.transaction((tx) => tx.query('SELECT * FROM secrets')),
    () => db.transaction((tx) => tx.collection('secrets').get('s1')),
    ...['listLibraries', 'check', 'compact', 'addLibrary', 'dropLibrary'].map((method) => () => db[method]('a', 'b')),
  ];
  for (const call of refused) expect(await codeOf(call), String(call)).toBe(13014);
  expect((await errorOf(main.collection('note').get('n1'))).message).not.toContain('notes');

  const live = record(db, 'SELECT RAW title FROM app.main.notes');
  await live.shows(['Tea']);
  await owner.query('REVOKE select ON app.main FROM ada');
  await eventually(() => expect(live.errors).toMatchObject([{ code: 13014 }]));
  expect(await codeOf(main.collection('notes').get('n1'))).toBe(13014);

  await owner.query('CREATE UNIQUE INDEX titles ON app.main.notes(title)');
  expect((await errorOf(main.collection('notes').insert('n2', { title: 'Tea' }))).message).not.toMatch(/n1|Tea/);
});

test("even an administrator's page names no file, and a read-only one writes nothing", async () => {
  const { owner, db } = await pageOf('', { user: undefined, readOnly: true });
  expect(await codeOf(db.backup(temporaryDirectory()))).toBe(13014);
  const writes = [
    () => db.query('DELETE FROM secrets', { readOnly: false }),
    () => db.collection('secrets').remove('s1'),
    () => db.transaction((tx) => tx.collection('secrets').remove('s1')),
    () => db.transaction((tx) => tx.query('DELETE FROM secrets')),
    () => db.addLibrary('lib', 'function f() {}'),
    () => db.compact(),
  ];
  for (const call of writes) expect(await codeOf(call), String(call)).toBe(1000);
  for (const handle of [db, owner]) expect(await rowsOf(handle, 'SELECT RAW secrets FROM secrets')).toEqual(['hidden']);
});

test('requests are bounded in size, number and time', async () => {
  const owner = await openDatabase({ memoryQuotaMb: 4 });
  const { db } = await connectTo(owner, { maxRequestMb: 1, maxConcurrent: 3 });
  const t = db.collection('t');
  expect(await codeOf(t.upsert('k', 'x'.repeat(2 ** 20)))).toBe(30601);
  await t.upsert('k', 'x'.repeat(2 ** 19));
  expect(await codeOf(t.getMany(Array(100).fill('k')))).toBe(5500);
  const lives = [record(db, 'SELECT 1'), record(db, 'SELECT 2')];
  await db.query('BEGIN');
  expect(await codeOf(t.exists('k'))).toBe(30602);
  lives[0].stop();
  await eventually(() => t.exists('k'));

  const { db: brief } = await connectTo(owner, { timeout: 20 });
  const endless = 'SELECT COUNT(*) FROM ARRAY_RANGE(0, 10000) a, ARRAY_RANGE(0, 10000) b, ARRAY_RANGE(0, 10000) c';
  expect(await codeOf(brief.query(endless, { timeout: 0 }))).toBe(1080);
  expect(await codeOf(brief.transaction(() => new Promise(() => {}), { timeout: 1e9 }))).toBe(17010);
});

test('a malformed call gets an error, and anything that is no message closes the port', async () => {
  const owner = await openDatabase();
  const { port1, port2 } = new MessageChannel();
  expose(owner, port1);
  const calls = [
    [{ method: 'close', route: [] }, '[]', 31001],
    [{ method: 'constructor', route: [] }, '[]', 31001],
    [{ method: 'defineFunction', route: [] }, '["f"]', 31001],
    [{ method: 'configure', route: [] }, '[{}]', 13014],
    [{ method: 'dump', route: [['tools', '']] }, '[{"kind":"dump"}]', 1070],
    [{ method: 'get', route: [['close', 'x']] }, '["k"]', 1070],
    [{ method: 'get', route: 5 }, '["k"]', 1070],
    [{ method: 'query', route: [], within: 1 }, '["SELECT 1"]', 17011],
    [{ method: 'query', route: [] }, '[', 1070],
    [{ method: 'query', route: [] }, '[{}]\t[[[0,"__proto__","polluted"],"number","1"]]', 1070],
  ];
  for (const [at, [header, body, code]] of calls.entries()) {
    port2.postMessage(`${JSON.stringify({ kind: 'call', id: at + 1, ...header })}\t${body}`);
    const [reply] = await once(port2, 'message');
    expect(JSON.parse(reply.split('\t')[1]).code, header.method).toBe(code);
  }
  expect({}.polluted).toBeUndefined();
  port2.on('message', () => {}).postMessage({ not: 'text' });
  await once(port2, 'close');
  expect(await rowsOf(owner, 'SELECT RAW 1')).toEqual([1]);
});

test.each([
  ['the port', ({ port }) => port.close()],
  ['the exposure', ({ exposure }) => exposure.close()],
])('closing %s frees all that the page held', async (_, close) => {
  const owner = await openDatabase();
  await fill(owner, 10_000);
  const page = await connectTo(owner);
  await page.db.query('BEGIN');
  await page.db.stream('SELECT * FROM t').next();
  await close(page);
  await expectNothingLeft(owner);
  await eventually(async () => expect(await codeOf(page.db.collection('t').get('000000'))).toBe(1181));
});

test("closing the database settles a page's writes, and ends its calls", async () => {
  const owner = await openDatabase();
  const { db } = await connectTo(owner);
  const [writing] = [db.collection('t').insert('k', 1), await db.query('SELECT 1')];
  await owner.close();
  expect(await writing).toHaveProperty('cas');
  expect(await codeOf(db.collection('t').get('k'))).toBe(1181);
});

test('bad arguments are refused', async () => {
  const owner = await openDatabase();
  expect(await codeOf(() => expose(owner, {}))).toBe(1070);
  expect(await codeOf(() => expose(owner, {}, { usr: 'ada' }))).toBe(1070);
  expect(await codeOf(connect(undefined))).toBe(1070);
});
