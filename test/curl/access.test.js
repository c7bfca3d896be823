import dns from 'node:dns';
import net from 'node:net';
import { inspect } from 'node:util';
import { open } from 'tuffet';
import { expect, onTestFinished, test, vi } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { curl, serve, serveAndOpen, writeCertsFile } from './support.js';

/** While the test runs, nothing can be looked up or connected to, and every attempt is recorded. */
function cutNetwork() {
  const refuse = () => {
    throw new Error('The test allows no network.');
  };
  const spies = [vi.spyOn(dns, 'lookup'), vi.spyOn(net.Socket.prototype, 'connect')];
  for (const spy of spies) spy.mockImplementation(refuse);
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  return () => spies.flatMap((spy) => spy.mock.calls).length;
}

async function expectRefused(db, url, options) {
  const { code, message } = await errorOf(curl(db, url, options));
  expect([url, code, message]).toEqual([url, 5007, expect.stringMatching(/does not allow|is off|must be well formed/)]);
}

test('it is off until a list allows something, and the file applies at once', async () => {
  const { url, sockets } = await serve();
  const directory = temporaryDirectory();
  const db = await openDatabase(undefined, directory);
  await expectRefused(db, url);
  for (const content of ['', '{}', '{"all_access": false, "allowed_urls": []}']) {
    writeCertsFile(directory, 'curl_whitelist.json', content);
    await expectRefused(db, url);
  }
  for (const content of [
    '{"all_access": true',
    '{"all_access": "yes"}',
    '{"all_access": true, "disalowed_urls": []}',
  ]) {
    writeCertsFile(directory, 'curl_whitelist.json', content);
    expect(await errorOf(curl(db, url))).toMatchObject({ code: 5007, message: expect.stringContaining('whitelist') });
  }
  expect(sockets).toHaveLength(0);

  writeCertsFile(directory, 'curl_whitelist.json', `\ufeff${JSON.stringify({ allowed_urls: [url] })}`);
  expect(await curl(db, `${url}/a`)).toMatchObject({ url: '/a' });
  writeCertsFile(directory, 'curl_whitelist.json', JSON.stringify({ all_access: true, disallowed_urls: [`${url}/a`] }));
  await expectRefused(db, `${url}/a`);
  expect(await curl(db, `${url}/b`)).toMatchObject({ url: '/b' });
});

test("the option decides what is allowed, and the file's refusals still hold", async () => {
  const { url } = await serve();
  const directory = temporaryDirectory();
  writeCertsFile(
    directory,
    'curl_whitelist.json',
    JSON.stringify({ all_access: true, disallowed_urls: [`${url}/a/x`] }),
  );
  const db = await openDatabase({ curl: { allowed_urls: [`${url}/a`] } }, directory);
  expect(await curl(db, `${url}/a/b`)).toMatchObject({ url: '/a/b' });
  await expectRefused(db, `${url}/a/x`);
  await expectRefused(db, `${url}/b`);
});

test('a wrong curl option is refused by open', async () => {
  for (const curl of [{ allowed: [] }, { allowed_urls: 'http://a.test' }, { disallowed_urls: ['a.test'] }, []]) {
    expect(await codeOf(open(temporaryDirectory(), { curl }))).toBe(1070);
  }
});

test('look-alikes are refused before any lookup or connection', async () => {
  const attempts = cutNetwork();
  const db = await openDatabase({ curl: { allowed_urls: ['https://api.example.test/v1', 'http://b.test:81/?key=1'] } });
  const refused = `https://api.example.test.other.test/v1 https://api.example.testing.test/v1 https://xapi.example.test/v1
    https://api.example.test@other.test/v1 https://api.example.test:443@other.test/v1 https://u:p@api.example.test/v1
    https://other.test/https://api.example.test/v1 https://other.test#@api.example.test/v1
    https://other.test\\@api.example.test/v1 http://api.example.test/v1 https://api.example.test:8443/v1
    https://api.example.test/ https://api.example.test/v10 https://api.example.test/v1/../x
    https://api.example.test/v1/%2e%2e/x https://api.example.test/v1/..%2fx https://api.example.test/v1/..%5cx
    https://api.example.test/v1/..;/x https://api.example.test/v1/%252e%252e/x http://b.test:811/?key=1
    http://b.test:81/?key=12 ftp://api.example.test/v1 data:application/json,1 api.example.test/v1`;
  for (const url of refused.split(/\s+/)) await expectRefused(db, url);
  expect(attempts()).toBe(0);

  const allowed = [
    'HTTPS://API.example.test:443/v1',
    'https://api.example.test/x/../v1/y?z',
    'http://b.test:81?key=1&a',
  ];
  for (const url of allowed) expect((await errorOf(curl(db, url))).message).toContain('The test allows no network');
  expect(attempts()).toBe(allowed.length);
});

test('what is disallowed stays so in every spelling', async () => {
  const { url, port, sockets } = await serve();
  const db = await openDatabase({ curl: { all_access: true, disallowed_urls: [`${url}/admin/`, 'http://b.test'] } });
  const attempts = cutNetwork();
  const paths = [
    '/admin',
    '/admin/x',
    '/ADMIN/',
    '//admin/',
    '/%61dmin/',
    '/x/../admin/',
    '/x/..%2Fadmin/',
    '/admin;a/',
  ];
  for (const path of paths) await expectRefused(db, url + path);
  for (const host of ['127.1', '0x7f000001', '[::ffff:127.0.0.1]', 'u:p@127.0.0.1']) {
    await expectRefused(db, `http://${host}:${port}/admin/`);
  }
  for (const other of ['http://b.test./x', 'http://B.test:8080']) await expectRefused(db, other);
  expect([attempts(), sockets.length]).toEqual([0, 0]);
});

test('a redirect is not followed', async () => {
  const target = await serve();
  const { url } = await serve((_, response) => response.writeHead(302, { location: target.url }).end('{}'));
  const db = await openDatabase({ curl: { allowed_urls: [url, target.url] } });
  expect(await errorOf(curl(db, url))).toMatchObject({ code: 5007, message: expect.stringContaining('redirects') });
  expect(target.sockets).toHaveLength(0);
});

test('no error and no request history shows a password', async () => {
  const { db, url, port } = await serveAndOpen((request, response) => response.end(`No, ${request.url}`), {
    completedThresholdMs: 0,
  });
  await db.query(`CREATE FUNCTION viaInline(who) { CURL("${url}", {"user": who}) }`);
  const source = `function viaScript(who) { N1QL('SELECT CURL("${url}", {"user": $1})', [who || 'a:hunter2']); }`;
  await db.query(`CREATE FUNCTION viaScript(who) LANGUAGE JAVASCRIPT AS ${JSON.stringify(source)}`);
  const statements = [
    `SELECT CURL("${url}", {"user": "a:hunter2"})`,
    `SELECT CURL("${url}/?token=hunter2", {"header": "Authorization: Bearer hunter2"})`,
    `SELECT CURL("http://a:hunter2@127.0.0.1:${port}")`,
    `SELECT CURL("http://a:hunter2@")`,
    `SELECT CURL("${url}", {"header": "X-Key: hunter2\\n"})`,
    `SELECT CURL("${url}", {"header": "hunter2"})`,
    `SELECT CURL("${url}", {"user": ["a:hunter2"]})`,
    `SELECT CURL("${url}", {"user a:hunter2": true})`,
    `SELECT CURL("${url}", {"user": "a:hunter2"}) FROM nowhere`,
    `SELECT CURL("${url}", {"user": "a:hunter2"}, 3)`,
    `SELECT CURL("${url}", {"user" "a:hunter2"})`,
    `SELECT CURL("${url}", {"user": "a:hunter2})`,
    `SELECT CURL("${url}", {"passphrase": "hunter2", "key": "k", "cert": "c"})`,
    `SELECT EVALUATE('SELECT CURL("${url}", {"user": "a:hunter2"} x)')`,
    `SELECT viaInline("a:hunter2")`,
    `EXECUTE FUNCTION viaScript("a:hunter2")`,
  ];
  for (const statement of statements) {
    expect(inspect(await errorOf(db.query(statement)), { depth: null })).not.toContain('hunter2');
  }
  await errorOf(curl(db, url, { user: 'a:hunter2' }));
  const history = await rowsOf(db, 'SELECT RAW r FROM system:completed_requests r');
  expect(history.length).toBeGreaterThan(statements.length);
  expect(JSON.stringify(history)).not.toContain('hunter2');
  expect(await errorOf(db.query(`SELECT 1,\n CURL("x", {"user" "a:b"})`))).toMatchObject({ line: 2, column: 20 });
});
