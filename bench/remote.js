// What a call costs from another process, beside a bare round trip over the same kind of socket, and what a read costs
// in a database that is open for reading only. Each side is a new process, and every call is counted.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createConnection, createServer } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { open } from 'tuffet';
import { duration, inProcess, inScratchDirectory, median, printMachine, printTable, timed } from './measure.js';

const DOCUMENTS = 50_000;
const CALLS = 10_000;
const RUNS = 3;
const documentOf = (n) => ({
  n,
  name: `Customer ${n}`,
  tags: ['a', 'b'],
  address: { city: 'Utrecht' },
  note: 'x'.repeat(300),
});
/** 7919 is prime, so no key comes twice. */
const shuffled = (n) => (n * 7919) % DOCUMENTS;
const echoAddress = (directory) =>
  process.platform === 'win32' ? `\\\\.\\pipe\\${directory}` : join(directory, 'echo');

async function meanOf(call) {
  const total = await timed(async () => {
    for (let n = 0; n < CALLS; n++) await call(shuffled(n));
  });
  return total / CALLS;
}

async function measureCalls(directory, options) {
  const db = await open(join(directory, 'db'), options);
  const customers = db.collection('customers');
  const get = await meanOf((n) => customers.get(`c${n}`));
  const query = await meanOf((n) => db.query('SELECT name FROM customers WHERE n = $1', { parameters: [n] }));
  let rows = 0;
  const streaming = await timed(async () => {
    for await (const row of db.stream('SELECT RAW c FROM customers c')) rows += Number(row.n >= 0);
  });
  await db.close();
  return [get, query, streaming / rows];
}

const MEASURERS = {
  local: (directory) => measureCalls(directory, {}),
  client: (directory) => measureCalls(directory, { shared: true }),
  reader: (directory) => measureCalls(directory, { readOnly: true }),
  async bare(directory) {
    const socket = createConnection(echoAddress(directory));
    let answered;
    socket.on('data', () => answered());
    const trip = await meanOf((n) => new Promise((resolve) => ((answered = resolve), socket.write(`c${n}`))));
    socket.destroy();
    return [trip];
  },
};

async function own(directory) {
  const db = await open(join(directory, 'db'), { shared: true });
  const answer = JSON.stringify(documentOf(0));
  const echo = createServer((socket) => socket.on('data', () => socket.write(answer)).on('error', () => {}));
  await once(echo.listen(echoAddress(directory)), 'listening');
  process.send('ready');
  await once(process, 'disconnect');
  echo.close();
  await db.close();
}

async function compare(directory) {
  const db = await open(join(directory, 'db'));
  await db.collection('customers').upsertMany(Array.from({ length: DOCUMENTS }, (_, n) => [`c${n}`, documentOf(n)]));
  await db.query('CREATE INDEX by_n ON customers(n)');
  await db.compact();
  await db.close();
  const runs = { local: [], client: [], reader: [], bare: [] };
  const measure = (name) => runs[name].push(inProcess(import.meta.url, [name, directory]));
  for (let run = 0; run < RUNS; run++) {
    ['local', 'reader'].forEach(measure);
    const owner = fork(fileURLToPath(import.meta.url), ['own', directory]);
    await once(owner, 'message');
    ['client', 'bare'].forEach(measure);
    owner.disconnect();
    await once(owner, 'exit');
  }
  const cells = (name) =>
    [0, 1, 2].map((at) => (at in runs[name][0] ? duration(median(runs[name].map((run) => run[at]))) : ''));
  printMachine();
  printTable(
    ['Handle', '`get`', 'Indexed query', 'Row of a stream'],
    [
      ['Ordinary', ...cells('local')],
      ['Client', ...cells('client')],
      ['Read-only', ...cells('reader')],
      ['A bare socket round trip', ...cells('bare')],
    ],
  );
}

const [role, directory] = process.argv.slice(2);
if (role === 'own') await own(directory);
else if (role) console.log(JSON.stringify(await MEASURERS[role](directory)));
else await inScratchDirectory(compare);
