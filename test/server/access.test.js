import { expect, test } from 'vitest';
import { rowsOf } from '../support/database.js';
import { basic, startServer } from '../support/server.js';

const ONE = { statement: 'SELECT RAW 1' };
const ANONYMOUS = { authorization: undefined };

test('without users, a statement needs the token', async () => {
  const { db, server, send } = await startServer();
  const { token } = server;
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\da-f]{48}$/);
  expect((await startServer()).server.token).not.toBe(token);

  expect((await send(ONE, basic('anyone', token))).results).toEqual([1]);
  expect((await send(ONE, { path: `/query/service?token=${token}`, headers: ANONYMOUS })).results).toEqual([1]);
  for (const authorization of [undefined, 'Bearer', `Bearer ${token.slice(0, -1)}`, `Bearer ${token}0`, 'Basic !']) {
    const answer = await send({ statement: 'INSERT INTO t VALUES ("a", 1)' }, { headers: { authorization } });
    expect(answer).toMatchObject({ http: 401, code: 10000, headers: { 'www-authenticate': 'Bearer realm="Tuffet"' } });
  }
  expect((await send('{broken', { headers: ANONYMOUS })).http).toBe(401);
  expect(await rowsOf(db, 'SELECT * FROM system:keyspaces')).toEqual([]);
});

test('the ping and the page need nothing, and give nothing away', async () => {
  const { server, send } = await startServer();
  const get = (path) => send(undefined, { method: 'GET', path, headers: ANONYMOUS });
  expect(await get('/admin/ping')).toMatchObject({ http: 200, raw: '{}' });
  for (const path of ['/', '/workbench.js', '/workbench.css', '/icon.svg', '/vocabulary.json']) {
    const { http, raw, headers } = await get(path);
    expect({ http, hasToken: raw.includes(server.token) }).toEqual({ http: 200, hasToken: false });
    expect(headers['content-security-policy']).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
    expect(headers['content-security-policy']).not.toContain('unsafe');
  }
  expect((await get('/%2e%2e%2fpackage.json')).http).toBe(404);
});

test('requests for other hosts and from other origins are refused, token or not', async () => {
  const { server, send } = await startServer();
  const local = `localhost:${server.port}`;
  for (const headers of [
    { host: `elsewhere.test:${server.port}` },
    { host: `127.0.0.1.elsewhere.test:${server.port}` },
    { host: 'elsewhere.test', origin: 'http://elsewhere.test' },
    { origin: 'http://elsewhere.test' },
    { origin: `http://127.0.0.1:${server.port + 1}` },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
  ]) {
    expect(await send(ONE, { headers })).toMatchObject({ http: 403, code: 30600 });
  }
  for (const headers of [{ origin: server.origin }, { host: local, origin: `http://${local}` }]) {
    expect((await send(ONE, { headers })).results).toEqual([1]);
  }
  const page = (headers) => send(undefined, { method: 'GET', path: '/', headers });
  expect((await page({ 'sec-fetch-site': 'cross-site' })).http).toBe(200);
  expect((await page({ host: 'elsewhere.test' })).http).toBe(403);
});

test('a read-only server refuses writes whatever the request says', async () => {
  const { send } = await startServer({ readOnly: true });
  expect((await send({ statement: 'INSERT INTO t VALUES ("a", 1)', readonly: false })).code).toBe(1000);
  expect((await send(ONE)).results).toEqual([1]);
});

test('once there are users, the token gives way to their passwords and roles', async () => {
  const { db, server, send } = await startServer();
  await db.collection('t').upsert('a', 7);
  await db.query('CREATE USER ada PASSWORD "pä:ss word"');
  await db.query('GRANT query_select ON t TO ada');
  const ada = basic('ada', 'pä:ss word');
  const read = { statement: 'SELECT RAW t FROM t' };

  expect(server.url).toBe(`${server.origin}/`);
  expect(await send(read)).toMatchObject({ http: 401, headers: { 'www-authenticate': 'Basic realm="Tuffet"' } });
  for (const wrong of [basic('ada', 'wrong'), basic('bob', 'pä:ss word'), basic('', '')]) {
    expect(await send(read, wrong)).toMatchObject({ http: 401, code: 10000 });
  }
  expect((await send(read, ada)).results).toEqual([7]);
  const creds = [{ user: 'local:ada', pass: 'pä:ss word' }];
  expect((await send({ ...read, creds }, { headers: ANONYMOUS })).results).toEqual([7]);
  expect(await send({ statement: 'DELETE FROM t' }, ada)).toMatchObject({ http: 403, code: 13014 });
  expect((await send({ ...read, user: 'root' }, ada)).code).toBe(1065);

  await db.query('REVOKE query_select ON t FROM ada');
  expect((await send(read, ada)).code).toBe(13014);
  await db.query('ALTER USER ada PASSWORD "another one"');
  expect((await send(ONE, ada)).http).toBe(401);
});
