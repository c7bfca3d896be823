import { createPrivateKey } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { Readable } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { makeCertificate } from '../support/certificates.js';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';
import { curl, echo, listen, serve, serveAndOpen, writeCertsFile } from './support.js';

const AGENT = 'couchbase/n1ql/1.7.0-N1QL';
const MIB = 2 ** 20;
const failsWith = (text) => ({ code: 5007, message: expect.stringContaining(text) });

test('the result is JSON, in expressions and in FROM', async () => {
  const bodies = { '/list': '[{"n": 1}, {"n": 9007199254740993}]', '/one': '\ufeff{"__proto__": 1}', '/empty': '' };
  const { db, url, sockets } = await serveAndOpen((request, response) => {
    const body = bodies[request.url];
    response.writeHead(body === undefined ? 404 : 200).end(body ?? (request.url === '/page' ? '<p>' : '{"no": 1}'));
  });
  const options = { parameters: { url } };
  expect(await rowsOf(db, 'SELECT RAW r.n FROM CURL($url || "/list") r', options)).toEqual([1, 9007199254740993n]);
  expect(await rowsOf(db, 'SELECT RAW r.`__proto__` FROM CURL($url || "/one") r', options)).toEqual([1]);
  await db.query('INSERT INTO kept (KEY TO_STRING(r.n), VALUE r) SELECT r FROM CURL($url || "/list") r', options);
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM kept')).toEqual([2]);
  expect(await rowsOf(db, 'SELECT RAW CURL($url || p) FROM ["/empty", "/gone"] p', options)).toEqual([null, { no: 1 }]);
  expect(await rowsOf(db, 'SELECT CURL(MISSING) a, CURL(1) b, CURL($url, NULL) c', options)).toEqual([
    { b: null, c: null },
  ]);
  expect(sockets).toHaveLength(1);
  expect(await errorOf(curl(db, `${url}/page`))).toMatchObject(failsWith('Not a JSON endpoint'));
});

test('options shape the request', async () => {
  const { db, url } = await serveAndOpen(echo);
  const basic = (text) => ({ headers: { authorization: `Basic ${Buffer.from(text).toString('base64')}` } });
  const cases = [
    [{}, { method: 'GET', url: '/p?q=1', headers: { 'x-n1ql-user-agent': AGENT, 'user-agent': AGENT } }],
    [{ data: ['a=1', 'b=é'] }, { method: 'POST', body: 'a=1&b=é' }],
    [{ data: 'a' }, { headers: { 'content-type': 'application/x-www-form-urlencoded' } }],
    [
      { data: 'a=1 #', get: true },
      { method: 'GET', url: '/p?q=1&a=1%20%23', body: '' },
    ],
    [{ data: 'a=1', G: true }, { url: '/p?q=1&a=1' }],
    [{ data: 'a=1', get: false }, { method: 'POST' }],
    [
      { data: 'a=1', request: 'GET' },
      { method: 'GET', url: '/p?q=1&a=1' },
    ],
    [{ X: 'POST' }, { method: 'POST', body: '' }],
    [{ 'data-urlencode': ['a test', 'n=x&y=z', '=a=b', '@f'] }, { body: 'a%20test&n=x%26y%3Dz&a%3Db&%40f' }],
    [{ user: 'ann:p:é', basic: true }, basic('ann:p:é')],
    [{ user: 'ann', anyauth: true }, basic('ann:')],
    [{ '--user-agent': 'mine' }, { headers: { 'user-agent': 'mine' } }],
    [{ header: 'user-agent: mine' }, { headers: { 'user-agent': 'mine' } }],
    [{ header: ['A: 1', 'a: 2', 'x-n1ql-user-agent: x'] }, { headers: { a: '1, 2', 'x-n1ql-user-agent': AGENT } }],
    [
      { header: ['Content-Type: application/json', 'Content-Length: 115'], data: '{}' },
      { body: '{}', headers: { 'content-type': 'application/json', 'content-length': '2' } },
    ],
    [{ 'connect-timeout': 0, 'max-time': 0.9, 'keepalive-time': 1e12, 'result-cap': 1 }, { method: 'GET' }],
  ];
  for (const [options, seen] of cases) expect(await curl(db, `${url}/p?q=1#hash`, options)).toMatchObject(seen);

  const anywhere = await openDatabase({ curl: { all_access: true } });
  expect(await curl(anywhere, url.replace('//', '//ann:p%40@'))).toMatchObject(basic('ann:p@'));
});

test('wrong options send nothing', async () => {
  const { db, url, sockets } = await serveAndOpen(echo);
  const wrong = [
    'text',
    { nonsense: 1 },
    { constructor: 1 },
    { request: 'PUT' },
    { request: 'get' },
    { get: 'yes' },
    { 'max-time': '3' },
    { 'connect-timeout': -1 },
    { data: [1] },
    { header: 'A: 1\r\nB: 2' },
    { header: 'A\r\nB: 2' },
    { header: 'Host: other.test' },
    { header: 'Transfer-Encoding: chunked' },
    { 'user-agent': 'a\nB: 2' },
    { cert: 'alone.pem' },
    { nonsense: 1, silent: true },
  ];
  for (const options of wrong) expect([options, await codeOf(curl(db, url, options))]).toEqual([options, 5007]);
  expect(sockets).toHaveLength(0);
});

test('show-error and silent', async () => {
  const { db, url } = await serveAndOpen((request, response) => response.end(request.url === '/bad' ? 'no' : '1'));
  expect(await curl(db, `${url}/bad`, { 'show-error': false })).toBeNull();
  expect(await curl(db, url, { 'show-error': false, silent: false })).toBe(1);
  expect(await curl(db, url, { silent: true })).toBeNull();
  expect(await codeOf(curl(db, `${url}/bad`, { 'show-error': true }))).toBe(5007);
});

test('the cap and the quota end a response while it streams', async () => {
  function* blanks(count) {
    yield '1';
    for (let sent = 0; sent < count; sent++) yield Buffer.alloc(MIB, ' ');
  }
  const handler = (request, response) => Readable.from(blanks(Number(request.url.slice(1)))).pipe(response);
  const { db, url } = await serveAndOpen(handler);
  expect(await errorOf(curl(db, `${url}/Infinity`))).toMatchObject(failsWith('cap of 20 MiB'));
  expect(await errorOf(curl(db, `${url}/Infinity`, { 'result-cap': 1000 }))).toMatchObject(failsWith('cap of 64 MiB'));
  expect(await curl(db, `${url}/20`, { 'result-cap': 21 })).toBe(1);
  expect(await curl(db, `${url}/20`, { 'result-cap': 21 * MIB })).toBe(1);
  const small = await openDatabase({ memoryQuotaMb: 2, curl: { allowed_urls: [url] } });
  expect(await codeOf(curl(small, `${url}/Infinity`))).toBe(5500);
});

test('timeouts and cancellation end the connection, in any phase', async () => {
  const stalled = await serve((_, response) => response.write('['));
  // It accepts, and never answers the TLS greeting.
  const mute = await listen(net.createServer((socket) => socket.resume()), 'https'); // prettier-ignore
  const db = await openDatabase({ curl: { allowed_urls: [stalled.url, mute.url] } });
  const errors = await Promise.all([
    errorOf(curl(db, stalled.url, { 'max-time': 1 })),
    errorOf(curl(db, mute.url, { 'max-time': 1 })),
    errorOf(curl(db, mute.url, { 'connect-timeout': 1 })),
    errorOf(curl(db, stalled.url, { 'show-error': false }, { timeout: 500 })),
    errorOf(curl(db, mute.url, {}, { signal: AbortSignal.timeout(500) })),
  ]);
  expect(errors).toMatchObject([
    failsWith('max-time'),
    failsWith('max-time'),
    failsWith('connect-timeout'),
    { code: 1080 },
    { code: 5008 },
  ]);
  const isOpen = (socket) => !socket.destroyed;
  await vi.waitFor(() => expect([...stalled.sockets, ...mute.sockets].filter(isOpen)).toEqual([]), 10_000);
});

test('HTTPS trusts only what cacert names, and can show a client certificate', async () => {
  const issuer = makeCertificate('authority');
  const client = makeCertificate('client', { issuer });
  const whoIsIt = (request, response) => response.end(JSON.stringify(request.socket.authorized));
  const { url } = await serve(whoIsIt, { ...makeCertificate('server', { issuer }), ca: issuer.cert, requestCert: true, rejectUnauthorized: false }); // prettier-ignore
  const old = await serve(whoIsIt, makeCertificate('server', { issuer, expired: true }));
  const directory = temporaryDirectory();
  const lock = { type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'sesame' };
  writeCertsFile(directory, 'ca.pem', issuer.cert);
  writeCertsFile(directory, 'other.pem', makeCertificate('other').cert);
  writeCertsFile(directory, 'client.pem', client.cert);
  writeCertsFile(directory, 'client.key', createPrivateKey(client.key).export(lock));
  const db = await openDatabase({ curl: { allowed_urls: [url, old.url] } }, directory);

  expect(await curl(db, url, { insecure: true })).toBe(false);
  expect(await curl(db, url, { cacert: 'ca.pem' })).toBe(false);
  const identity = { cacert: 'ca.pem', cert: 'client.pem', key: 'client.key' };
  expect(await curl(db, url, { ...identity, passphrase: 'sesame' })).toBe(true);
  expect(await codeOf(curl(db, url, { ...identity, passphrase: 'wrong' }))).toBe(5007);
  expect(await errorOf(curl(db, url))).toMatchObject(failsWith('cacert'));
  expect(await errorOf(curl(db, url, { cacert: 'other.pem' }))).toMatchObject(failsWith('cacert'));
  expect(await errorOf(curl(db, old.url, { cacert: 'ca.pem' }))).toMatchObject(failsWith('expired'));
  expect(await errorOf(curl(db, url, { cacert: 'none.pem' }))).toMatchObject(failsWith('PEM file'));
  for (const cacert of ['../n1qlcerts/ca.pem', `${directory}/n1qlcerts/ca.pem`, '.\\ca.pem', '..', '']) {
    expect(await errorOf(curl(db, url, { cacert }))).toMatchObject(failsWith('bare name'));
  }
});

test('a kept connection ends with the database, and keeps no process alive', async () => {
  const { db, url, sockets } = await serveAndOpen(echo);
  await curl(db, url);
  await Promise.all([once(sockets[0], 'close'), db.close()]);

  const stubborn = await listen(
    net.createServer((socket) => {
      socket.on('error', () => {});
      socket.on('data', () => socket.write('HTTP/1.1 200 OK\r\nKeep-Alive: timeout=600\r\nContent-Length: 1\r\n\r\n7'));
    }),
  );
  const script = `const db = await open(args[0], { curl: { allowed_urls: [args[1]] } });
    console.log((await db.query(sql\`SELECT RAW CURL(\${args[1]})\`)).rows.join());`;
  expect(await startScript(script, [temporaryDirectory(), stubborn.url]).finished).toMatchObject({
    code: 0,
    stdout: '7\n',
  });
});

test('a GET is sent again when its reused connection proves dead, and a POST is not', async () => {
  const used = new WeakSet();
  const { db, url, sockets } = await serveAndOpen(({ socket }, response) => {
    if (used.has(socket)) return socket.destroy();
    used.add(socket);
    response.end('1');
  });
  expect([await curl(db, url), await curl(db, url)]).toEqual([1, 1]);
  await expect(curl(db, url, { request: 'POST' })).rejects.toThrow('failed');
  expect(sockets).toHaveLength(2);
});
