import { expect, test } from 'vitest';
import { temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';

test("CURL() installs no global dispatcher, which the application's own fetch would use", async () => {
  const script = `
    import { once } from 'node:events';
    import { createServer } from 'node:http';
    const server = createServer((request, response) => response.end('{"n": 1}'));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = 'http://127.0.0.1:' + server.address().port + '/';
    const db = await open(args[0], { curl: { allowed_urls: [url] } });
    const dispatcher = () => globalThis[Symbol.for('undici.globalDispatcher.1')];
    const before = dispatcher();
    const { rows } = await db.query('SELECT RAW CURL($1).n', { parameters: [url] });
    console.log(rows, dispatcher() === before);
    await db.close();
    server.close();`;
  expect(await startScript(script, [temporaryDirectory()]).finished).toMatchObject({ stdout: '[ 1 ] true\n' });
});
