import { once } from 'node:events';
import { serve } from 'tuffet/server';
import { expect, test } from 'vitest';
import { gate, injectClock, isPending, until } from '../support/clock.js';
import { codeOf, errorOf, rowsOf, temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';
import { answerTo, ENDLESS, FLOOD, readAnswer, responseTo, startServer } from '../support/server.js';

const PATIENT = { timeout: 30_000 };

test('a body past the limit is refused, whether or not it declares its length', async () => {
  const { send } = await startServer({ maxBodyMb: 0.5 });
  const withText = (length) => ({ statement: 'SELECT RAW LENGTH($1)', args: ['x'.repeat(length)] });
  for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
    const settings = { headers: { ...headers, connection: 'keep-alive' } };
    expect(await send(withText(4_000_000), settings)).toMatchObject({ http: 413, code: 30601 });
    expect((await send(withText(500_000), settings)).results).toEqual([500_000]);
  }
});

test('requests past the limit wait, then are turned away, and a client that leaves frees its turn', async () => {
  const { db, begin, send, running } = await startServer({ maxConcurrent: 1, maxQueued: 1 });
  const first = begin({ statement: ENDLESS });
  await expect.poll(running, PATIENT).toBe(1);
  const others = ['a', 'b'].map((key) => send({ statement: 'INSERT INTO t VALUES ($1, 1)', args: [key] }));
  expect(await Promise.race(others)).toMatchObject({ http: 503, code: 30602, headers: { 'retry-after': '1' } });
  expect((await send(undefined, { method: 'GET', path: '/admin/ping' })).http).toBe(200);
  expect(await rowsOf(db, 'SELECT * FROM system:keyspaces')).toEqual([]);
  first.destroy();
  expect((await Promise.all(others)).map(({ http }) => http).sort()).toEqual([200, 503]);
  expect(await running()).toBe(0);
});

test('a write whose client leaves changes nothing', async () => {
  const { db, begin, running } = await startServer();
  await db.collection('t').upsert('a', { n: 1 });
  const call = begin({ statement: `UPDATE t SET n = (${ENDLESS})[0]` });
  await expect.poll(running, PATIENT).toBe(1);
  call.destroy();
  await expect.poll(running, PATIENT).toBe(0);
  expect(await rowsOf(db, 'SELECT RAW n FROM t')).toEqual([1]);
});

test('rows are made no faster than the client takes them, and the timeout still applies', async () => {
  const { db, begin, running } = await startServer();
  db.configure({ completedThresholdMs: 0 });
  const stalled = await responseTo(begin({ statement: FLOOD }));
  // A statement that is making rows leaves the event loop no time to idle.
  const { idle } = performance.eventLoopUtilization();
  await until(() => performance.eventLoopUtilization().idle > idle + 20);
  expect(await running()).toBe(1);
  stalled.destroy();
  await expect.poll(running, PATIENT).toBe(0);
  const made = 'SELECT RAW resultCount FROM system:completed_requests WHERE statement LIKE "SELECT RAW [a, b%"';
  // 20 MB, which is more than the sockets can hold.
  expect((await rowsOf(db, made))[0]).toBeLessThan(10_000);

  const timed = await responseTo(begin({ statement: FLOOD, timeout: '700ms' }));
  await expect.poll(running, PATIENT).toBe(0);
  expect(await readAnswer(timed)).toMatchObject({ http: 200, status: 'timeout', code: 1080 });
});

test('a row is sent while the statement still runs', async () => {
  const { begin, running } = await startServer();
  const response = await responseTo(begin({ statement: `SELECT RAW "early" UNION ALL ${ENDLESS}` }));
  expect(String(await once(response, 'data'))).toContain('"early"');
  expect(await running()).toBe(1);
  response.destroy();
});

test('closing the server ends its statements and leaves the database open', async () => {
  const clock = injectClock();
  const { db, server, begin, send, running } = await startServer();
  const endless = answerTo(begin({ statement: ENDLESS }));
  (await responseTo(begin({ statement: FLOOD }))).on('error', () => {});
  begin('statement=', { headers: { 'content-length': '100' } });
  await expect.poll(running, PATIENT).toBe(2);
  const closing = Promise.all([server.close(), server.close()]);
  expect(await endless).toMatchObject({ http: 410, code: 1180 });
  // The other two clients never finish, so they are cut off when their time is up.
  while (await isPending(closing)) await clock.advance(1000);
  await closing;
  expect(await running()).toBe(0);
  await expect(send({ statement: 'SELECT 1' })).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  expect((await serve(db, { port: server.port })).port).toBe(server.port);
});

test('closing the database closes its servers, and the process can exit', async () => {
  const script = `
    const { serve } = await import('tuffet/server');
    const db = await open(args[0]);
    const { origin, token } = await serve(db, { port: 0 });
    const post = (statement) => fetch(origin + '/query/service?token=' + token, { method: 'POST', body: JSON.stringify({ statement }) });
    await (await post('BEGIN')).json();
    const endless = post(args[1]).then((response) => response.json());
    while ((await db.query('SELECT 1 FROM system:active_requests')).rows.length < 2) await new Promise(setImmediate);
    const late = serve(db, { port: 0 });
    await db.close();
    await late;
    console.log((await endless).errors[0].code, await serve(db).catch((error) => error.code));`;
  expect(await startScript(script, [temporaryDirectory(), ENDLESS]).finished).toMatchObject({
    code: 0,
    stdout: '1181 1181\n',
  });
});

test('a write that commits while the database closes is reported as a success', async () => {
  const { db, send, running } = await startServer();
  const held = gate();
  db.defineFunction('held', () => held.opened);
  const answer = send({ statement: 'INSERT INTO t VALUES ("a", held()) RETURNING RAW META().id' });
  await expect.poll(running, { ...PATIENT, interval: 1 }).toBe(1);
  const closing = db.close();
  expect(await isPending(closing)).toBe(true);
  held.open(1);
  await closing;
  expect(await answer).toMatchObject({ status: 'success', results: ['a'] });
});

test('bad options and a taken port are refused', async () => {
  const { db, server } = await startServer();
  for (const options of [{ port: 70_000 }, { port: '80' }, { maxConcurrent: 0 }, { maxBodyMb: 0 }, { host: '::' }]) {
    expect(await codeOf(serve(db, options))).toBe(1070);
  }
  expect(await codeOf(serve({}))).toBe(1070);
  expect(await errorOf(serve(db, { port: server.port }))).toMatchObject({
    code: 30604,
    message: expect.stringContaining('in use'),
  });
});
