import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { open } from 'tuffet';
import { expect, onTestFinished, test } from 'vitest';
import { freshPath, startTuffet, tuffet } from '../support/cli.js';
import { errorOf, rowsOf } from '../support/database.js';
import { ENDLESS, startServer } from '../support/server.js';

const PATIENT = { timeout: 30_000 };

test('tuffet serve prints an address that query takes, and stops at a signal', async () => {
  const directory = freshPath();
  expect((await tuffet(['serve', directory, '--port', '0', '--read-only'])).code).toBe(1);
  expect(existsSync(directory)).toBe(false);

  const { child, output, finished } = startTuffet(['serve', directory, '--port', '0']);
  await expect.poll(() => output.stdout, PATIENT).toContain('Query API');
  const [url] = /http:\S+token=\w+/.exec(output.stdout);
  const insert = 'INSERT INTO t VALUES ($1, {"n": $n, "s": "],\\n"}) RETURNING t.*';
  const flags = ['--arg', 'k', '--param', 'n=9007199254740993', '--context', 'app.main', '--format', 'jsonl'];
  expect(await tuffet(['query', url, insert, ...flags])).toMatchObject({
    code: 0,
    stdout: '{"n":9007199254740993,"s":"],\\n"}\n',
  });
  child.kill('SIGTERM');
  expect((await finished).code).toBe(0);
  const db = await open(directory);
  expect((await db.collection('app.main.t').get('k')).content.n).toBe(9007199254740993n);
  await db.close();
});

test('the error for a locked directory names the server, and never the token', async () => {
  const { directory, server } = await startServer();
  const { stderr } = await tuffet(['query', directory, 'SELECT 1']);
  expect(stderr).toContain(`It serves the database at ${server.origin}.`);
  expect(stderr + readFileSync(join(directory, 'holder.json'))).not.toContain(server.token);
  await server.close();
  const { message } = await errorOf(open(directory));
  expect(message).toContain('serve(db)');
  expect(message).not.toContain(server.origin);
});

test('a script runs its transactions over the address, and one left open is rolled back', async () => {
  const { db, server } = await startServer();
  const input = 'BEGIN; INSERT INTO t VALUES ("a", 1); COMMIT; BEGIN; INSERT INTO t VALUES ("b", 2);';
  const env = { TUFFET_TOKEN: server.token };
  expect((await tuffet(['shell', server.origin], { input, env })).stderr).toContain('rolled back');
  expect(await rowsOf(db, 'SELECT RAW t FROM t')).toEqual([1]);
  expect(await rowsOf(db, 'SELECT * FROM system:transactions')).toEqual([]);
});

test('Ctrl-C cancels the statement in the server', async () => {
  const { db, server, running } = await startServer();
  const { child, finished } = startTuffet(['query', server.url, ENDLESS]);
  const isRunning = 'SELECT RAW 1 FROM system:active_requests WHERE statement LIKE "SELECT RAW COUNT%"';
  await expect.poll(() => rowsOf(db, isRunning), PATIENT).toEqual([1]);
  child.kill('SIGINT');
  expect((await finished).code).toBe(130);
  await expect.poll(running, PATIENT).toBe(0);
});

test('a user signs in through the address', async () => {
  const { db, server } = await startServer();
  await db.query('CREATE USER ada PASSWORD "p@ss/word"');
  const as = (userInfo, env) =>
    tuffet(['query', `http://${userInfo}@127.0.0.1:${server.port}`, 'SELECT RAW CURRENT_USERS()'], { env });
  expect((await as('ada:p%40ss%2Fword')).stdout).toContain('ada');
  expect((await as('ada', { TUFFET_PASSWORD: 'p@ss/word' })).stdout).toContain('ada');
  expect(await as('ada:mistaken')).toMatchObject({ code: 1, stderr: expect.stringMatching(/^Error 10000/) });
});

test('what goes wrong with an address is said without its secret', async () => {
  const { server } = await startServer();
  const other = createServer((_, response) => response.end('<p>Hello</p>')).listen(0, '127.0.0.1');
  onTestFinished(() => other.close());
  await once(other, 'listening');
  const { url, token } = server;
  const complaint = async (...args) => {
    const { code, stderr } = await tuffet(args, { input: '{"a": 1}' });
    expect({ code, hasToken: stderr.includes(token) }).toEqual({ code: 1, hasToken: false });
    return stderr;
  };
  expect(await complaint('query', url, 'SELECT * FROM nowhere')).toMatch(/^Error 12003/);
  expect(await complaint('shell', `${url}0`)).toContain('The token is wrong');
  expect(await complaint('query', `http://127.0.0.1:${other.address().port}`, 'SELECT 1')).toContain('not a Tuffet');
  expect(await complaint('import', url, 't')).toContain('an address, not a directory');
  await server.close();
  expect(await complaint('query', url, 'SELECT 1')).toMatch(/^Error 30605/);
});
