// Runs the page, the preload script and the database's process of examples/electron, with Chromium and Node in the place
// of Electron. Only the carrying of a port between the two is the test's own.
import { EventEmitter, once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT, startNode } from '../support/processes.js';
import { openWorkbench as openPage, textsOf } from './support.js';

const EXAMPLE = join(PROJECT_ROOT, 'examples/electron');
const CLIENT = '/node_modules/tuffet/dist/client.js';
const FILES = {
  '/empty.html': ['text/html', undefined],
  '/index.html': ['text/html', join(EXAMPLE, 'index.html')],
  '/page.js': ['text/javascript', join(EXAMPLE, 'page.js')],
  [CLIENT]: ['text/javascript', join(PROJECT_ROOT, 'dist/client.js')],
};

/** Gives each numbered port the surface of a MessagePortMain. */
const UTILITY_PROCESS = `import { EventEmitter } from 'node:events';
  process.parentPort = new EventEmitter();
  await import('./database.js');
  const ports = [];
  process.on('message', ([id, data]) => {
    if (data !== null) return ports[id].emit('message', { data });
    ports[id] = Object.assign(new EventEmitter(), { postMessage: (text) => process.send([id, text]), start() {}, close() {} });
    process.parentPort.emit('message', { ports: [ports[id]] });
  });
  process.send([]);`;

async function startApplication() {
  const server = createServer(({ url }, response) => {
    const [type = 'text/plain', path] = FILES[url] ?? [];
    response.writeHead(200, { 'Content-Type': type }).end(path && readFileSync(path));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const origin = `http://127.0.0.1:${server.address().port}`;
  const cwd = temporaryDirectory();
  for (const name of ['package.json', 'database.js']) cpSync(join(EXAMPLE, name), join(cwd, name));
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(PROJECT_ROOT, join(cwd, 'node_modules/tuffet'), 'junction');
  const args = ['--input-type=module', '--eval', UTILITY_PROCESS, 'database.js', temporaryDirectory()];
  const { child, finished } = startNode(args, { cwd, stdio: ['pipe', 'pipe', 'pipe', 'ipc'] });
  await Promise.race([once(child, 'message'), finished.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
  const toPages = new EventEmitter();
  child.on('message', ([id, text]) => toPages.emit(id, text));
  let portCount = 0;

  return async function openWindow() {
    const page = await openPage(`${origin}/empty.html`);
    await page.exposeFunction('toDatabase', (id, data) => void child.send([id, data]));
    await page.exposeFunction('newPort', () => {
      const id = portCount++;
      toPages.on(id, (text) =>
        page.evaluate(([to, message]) => window.ports[to].postMessage(message), [id, text]).catch(() => {}),
      );
      child.send([id, null]);
      return id;
    });
    const carry = async (_channel, _message, [port]) => {
      const id = await window.newPort();
      (window.ports ??= [])[id] = port;
      port.onmessage = ({ data }) => window.toDatabase(id, data);
    };
    const preload = readFileSync(join(EXAMPLE, 'preload.cjs'), 'utf8');
    await page.addInitScript(`((require) => { ${preload} })(() => ({ ipcRenderer: { postMessage: ${carry} } }))`);
    await page.goto(`${origin}/index.html`);
    return page;
  };
}

test('two windows of the example follow each other, under its strict policy', async () => {
  const openWindow = await startApplication();
  const [first, second] = [await openWindow(), await openWindow()];
  await first.getByLabel('Note').fill('<b>Tea</b>');
  await first.getByRole('button', { name: 'Add' }).click();
  await textsOf(second, 'li').toEqual(['<b>Tea</b> Remove']);
  await textsOf(first, 'li').toHaveLength(1);
  await second.getByRole('button', { name: 'Remove' }).click();
  await textsOf(first, 'li').toEqual([]);
});

test('values, streams, transactions and errors reach a page', async () => {
  const page = await (await startApplication())();
  // As text, because the test runner rewrites `import` in a function.
  const client = await page.evaluateHandle(`import('${CLIENT}')`);
  const seen = await page.evaluate(async ({ connect, sql, TuffetError }) => {
    const { port1, port2 } = new MessageChannel();
    window.postMessage('database-port', '*', [port2]);
    const db = await connect(port1);
    const bytes = Uint8Array.from({ length: 20_000 }, (_, at) => at);
    await db.transaction((tx) => tx.collection('notes').insert('bytes', bytes));
    const { content } = await db.collection('notes').get('bytes');
    let sum = 0;
    for await (const n of db.stream('SELECT RAW n FROM ARRAY_RANGE(0, 30000) n')) sum += n;
    const { rows } = await db.query(sql`SELECT RAW ${2n ** 62n} + 1`);
    const refusal = await db.query('DROP BUCKET notes').catch((error) => error instanceof TuffetError && error.code);
    await db.close();
    return [content instanceof Uint8Array && content.join() === bytes.join(), sum, String(rows[0]), refusal];
  }, client);
  expect(seen).toEqual([true, 449_985_000, '4611686018427387905', 13014]);
});
