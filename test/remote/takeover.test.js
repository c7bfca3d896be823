import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { open } from 'tuffet';
import { expect, onTestFinished, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { copyOf } from '../support/files.js';
import { PROJECT_ROOT, startNode, startScript } from '../support/processes.js';
import { eventually, record } from '../support/watching.js';
import { expectNothingLeft, fill, ownerAndClient, SHARED, startProcess } from './support.js';

const shareOf = (directory) => JSON.parse(readFileSync(join(directory, 'share.json'), 'utf8'));
const holderOf = (directory) => JSON.parse(readFileSync(join(directory, 'holder.json'), 'utf8')).pid;
/** `stall()` never returns in that process, so a statement that calls it is under way when the process is killed. */
const STALL = `db.defineFunction('stall', () => new Promise(() => console.log('stalled')));`;

async function clientOfProcess(source) {
  const directory = temporaryDirectory();
  const owner = await startProcess(directory, source);
  return { directory, owner, db: await openDatabase(SHARED, directory) };
}

test('both sides must ask for sharing, and the error says how', async () => {
  const directory = temporaryDirectory();
  const alone = await openDatabase({}, directory);
  const refusal = { code: 30010, message: expect.stringMatching(/shared: true.*TUFFET_SHARED=1/) };
  expect(await errorOf(open(directory, SHARED))).toMatchObject(refusal);
  await alone.close();
  await openDatabase(SHARED, directory);
  expect(await errorOf(open(directory))).toMatchObject(refusal);
});

test('processes that start together on a new directory all write, and exit without closing', async () => {
  const directory = join(temporaryDirectory(), 'db');
  const source = `import { open } from 'tuffet';
    const db = await open(process.argv[1]);
    for (let n = 0; n < 20; n++) {
      await db.collection('t').upsert(process.pid + ':' + n, n).catch((error) => (error.code === 31000 ? n-- : Promise.reject(error)));
    }`;
  const start = () =>
    startNode(['--input-type=module', '-e', source, directory], { env: { TUFFET_SHARED: '1' } }).finished;
  for (const ended of await Promise.all([start(), start(), start(), start()]))
    expect(ended).toMatchObject({ code: 0, stderr: '' });
  expect(await rowsOf(await openDatabase({}, directory), 'SELECT RAW COUNT(*) FROM t')).toEqual([80]);
});

test('a thread can own the database, and be ended', async () => {
  const directory = temporaryDirectory();
  const source = `const { parentPort, workerData } = require('node:worker_threads');
    import(workerData.tuffet).then(async ({ open }) => {
      await (await open(workerData.directory, { shared: true })).collection('t').insert('k', 1);
      parentPort.on('message', () => {}).postMessage('ready');
    });`;
  const tuffet = new URL('../../dist/tuffet.js', import.meta.url).href;
  const worker = new Worker(source, { eval: true, workerData: { directory, tuffet } });
  await once(worker, 'message');
  const t = (await openDatabase(SHARED, directory)).collection('t');
  expect((await t.get('k')).content).toBe(1);
  await worker.terminate();
  expect((await t.get('k')).content).toBe(1);
});

test.each(['kill', 'close'])("after the owner's %s, an idle client takes over and its watch goes on", async (end) => {
  const { directory, owner, db } = await clientOfProcess(`await db.collection('t').upsert('a', 1);`);
  const live = record(db, 'SELECT RAW t FROM t ORDER BY t');
  await live.shows([1]);
  await owner[end]();
  await eventually(() => db.defineFunction('mine', () => 2));
  expect(holderOf(directory)).toBe(process.pid);
  await startProcess(directory, `await db.query('INSERT INTO t VALUES ("b", mine())');`);
  await live.shows([1, 2]);
  expect(live).toMatchObject({ deliveries: [[1], [1, 2]], errors: [] });
});

test('reads that were under way are answered by the next owner, and writes say that their outcome is unknown', async () => {
  const { owner, db } = await clientOfProcess(`await db.collection('t').upsert('k', { n: 0 });
    await db.query('CREATE FUNCTION stall() { 7 }');
    ${STALL}`);
  await db.query('CREATE SEQUENCE ids');
  const [{ txid }] = await rowsOf(db, 'BEGIN');
  await db.query('INSERT INTO t VALUES ("staged", 1)', { txid });
  const read = rowsOf(db, 'SELECT RAW stall()');
  const drawn = codeOf(db.query('SELECT NEXT VALUE FOR ids, stall()'));
  const update = codeOf(db.query('UPDATE t SET n = n + stall()'));
  await owner.said('stalled\nstalled\nstalled');
  // These wait behind the UPDATE.
  const writes = [codeOf(db.collection('t').insert('other', 1)), codeOf(db.query('COMMIT', { txid }))];
  await owner.kill();
  expect(await read).toEqual([7]);
  expect(await Promise.all([drawn, update, ...writes])).toEqual([31000, 31000, 31000, 31000]);
  expect(await rowsOf(db, 'SELECT RAW t FROM t')).toEqual([{ n: 0 }]);
  expect(await codeOf(db.query('SELECT 1', { txid }))).toBe(17004);
});

test('a stream goes on where it was, unless the rows that it has given have changed', async () => {
  const { owner, db } = await clientOfProcess();
  await Promise.all([fill(db, 5000, 'kept'), fill(db, 5000, 'changed')]);
  const streams = ['kept', 'changed'].map((name) => db.stream(`SELECT RAW d FROM ${name} d`));
  const seen = [[], []];
  for (const at of [0, 1]) seen[at].push((await streams[at].next()).value.n);
  await db.collection('changed').remove('000000');
  await owner.kill();
  const finish = async (at) => {
    for await (const { n } of streams[at]) seen[at].push(n);
  };
  await finish(0);
  expect(seen[0]).toEqual(Array.from({ length: 5000 }, (_, n) => n));
  expect(await codeOf(finish(1))).toBe(31003);
});

test('a transaction that loses its owner before the commit runs again', async () => {
  const { owner, db } = await clientOfProcess(`await db.collection('t').upsert('n', { n: 0 });`);
  let attempts = 0;
  const once = codeOf(db.transaction(() => owner.finished, { maxAttempts: 1 }));
  await db.transaction(async (tx) => {
    await tx.query('UPDATE t SET n = n + 1');
    if (++attempts === 1) await owner.kill();
    await tx.query('UPDATE t SET n = n + 10');
  });
  expect([attempts, await once, await rowsOf(db, 'SELECT RAW n FROM t')]).toEqual([2, 31003, [11]]);
});

test.each(['succeeds', 'fails', 'catches'])(
  'a commit whose answer is lost does not run again, if all that wrote was a function that %s',
  async (name) => {
    // Only the call of a transaction gets events here, so the result with the same id is that of its commit.
    const { db } = await clientOfProcess(`const { prototype } = (await import('node:net')).Socket;
      const { write } = prototype;
      let transaction;
      prototype.write = function (text, ...rest) {
        const [, kind, id] = /^{"kind":"(\\w+)","id":(\\d+)/.exec(text) ?? [];
        if (kind === 'event') transaction = id;
        if (kind === 'result' && id === transaction) process.kill(process.pid, 'SIGKILL');
        return write.call(this, text, ...rest);
      };`);
    await db.collection('t').upsert('k', { n: 0 });
    const bodies = {
      succeeds: `N1QL('UPDATE t SET n = n + 1');`,
      fails: `N1QL('UPDATE t SET n = n + 1'); throw new Error('late');`,
      catches: `try { N1QL('EXECUTE FUNCTION fails()'); } catch {}`,
    };
    for (const [each, body] of Object.entries(bodies)) {
      await db.query(`CREATE FUNCTION ${each}() LANGUAGE JAVASCRIPT AS "function ${each}() { ${body} }"`);
    }
    const committing = db.transaction((tx) => tx.query(`EXECUTE FUNCTION ${name}()`).catch(() => {}));
    const code = await committing.catch((error) => error.code);
    expect([await rowsOf(db, 'SELECT RAW n FROM t'), code]).toEqual([[1], 31000]);
  },
);

test('an owner whose thread is blocked is given up on', async () => {
  const directory = temporaryDirectory();
  await openDatabase(SHARED, directory);
  const source = `const speed = 100;
    const startTimer = (delay, callback, keepAlive) => {
      const timer = setTimeout(callback, delay / speed);
      if (!keepAlive) timer.unref();
      return () => clearTimeout(timer);
    };
    globalThis[Symbol.for('tuffet.clock')] = { clock: { now: () => performance.now() * speed, startTimer } };
    const { open } = await import('tuffet');
    await open(process.argv[1], { shared: true }).catch((error) => console.log(error.code));`;
  const options = { cwd: PROJECT_ROOT, encoding: 'utf8', timeout: 20_000 };
  expect(spawnSync(process.execPath, ['--input-type=module', '-e', source, directory], options).stdout).toBe('31002\n');
});

test('owners that close in good order leave no write in doubt', async () => {
  const directory = temporaryDirectory();
  let owner = await open(directory, SHARED);
  await owner.collection('t').upsert('n', { n: 0 });
  for (let round = 0; round < 4; round++) {
    const db = await open(directory, SHARED);
    const writes = [
      () => db.query('UPDATE t USE KEYS "n" SET n = n + 1'),
      (n) => db.collection('u').insert(`${round} ${n}`, n),
      (n) => db.transaction((tx) => tx.collection('v').insert(`${round} ${n}`, n)),
    ];
    let closing;
    const writer = async (write) => {
      for (let n = 0; n < 20; n++) {
        await write(n);
        if (n === 3 + round) closing ??= owner.close();
      }
    };
    await Promise.all(writes.map(writer));
    await closing;
    owner = db;
  }
  const counts = 'SELECT RAW [n, (SELECT RAW COUNT(*) FROM u)[0], (SELECT RAW COUNT(*) FROM v)[0]] FROM t';
  expect(await rowsOf(owner, counts)).toEqual([[80, 80, 80]]);
  await owner.close();
});

test('while owner after owner is killed, no write is lost and none is applied twice', async () => {
  const directory = temporaryDirectory();
  const source = `const db = await open(args[0], { shared: true });
    await db.collection('t').insert(args[1], { applied: [] }).catch(() => {});
    const append = (handle, n) => handle.query('UPDATE t USE KEYS $1 SET applied = ARRAY_APPEND(applied, $2)', { parameters: [args[1], n] });
    for (let n = 0; ; n++) {
      const writing = n % 2 ? append(db, n) : db.transaction((tx) => append(tx, n));
      await writing.then(() => console.log(n), (error) => error.code === 31000 || console.error(error));
    }`;
  const writers = ['a', 'b', 'c', 'd'].map((name) => ({ name, ...startScript(source, [directory, name]) }));
  for (let alive = writers; alive.length > 0;) {
    const before = alive.map(({ output }) => output.stdout.length);
    await expect
      .poll(() => alive.every(({ output }, at) => output.stdout.length > before[at] + 40), { timeout: 60_000 })
      .toBe(true);
    const owner = alive.find(({ child }) => child.pid === holderOf(directory));
    owner.child.kill('SIGKILL');
    await owner.finished;
    alive = alive.filter((writer) => writer !== owner);
  }
  const db = await openDatabase({}, directory);
  for (const { name, output } of writers) {
    const { applied } = (await db.collection('t').get(name)).content;
    expect(output.stderr).toBe('');
    expect(applied).toEqual([...new Set(applied)].sort((a, b) => a - b));
    expect(applied).toEqual(expect.arrayContaining(output.stdout.trim().split('\n').map(Number)));
  }
  expect((await db.check()).ok).toBe(true);
});

test('a client that is killed leaves no transaction or reader behind', async () => {
  const { directory, owner } = await ownerAndClient();
  await fill(owner, 10_000);
  const client = await startProcess(
    directory,
    `const { rows: [{ txid }] } = await db.query('BEGIN', { txTimeout: 0 });
    await db.query('DELETE FROM t LIMIT 1', { txid });
    await db.stream('SELECT * FROM t').next();
    await new Promise((begun) => db.transaction(() => new Promise(() => begun()), { timeout: 0 }));`,
  );
  expect(await rowsOf(owner, 'SELECT * FROM system:transactions')).toHaveLength(2);
  expect(await rowsOf(owner, 'SELECT * FROM system:active_requests')).toHaveLength(2);
  await client.kill();
  await expectNothingLeft(owner);
  expect(await rowsOf(owner, 'SELECT RAW COUNT(*) FROM t')).toEqual([10_000]);
});

test('a copy of a shared directory is a database of its own', async () => {
  const { directory, owner } = await ownerAndClient();
  await owner.collection('t').upsert('k', 'original');
  await (await openDatabase(SHARED, copyOf(directory))).collection('t').upsert('k', 'copy');
  expect((await owner.collection('t').get('k')).content).toBe('original');
});

test.skipIf(process.platform === 'win32')(
  'the socket lets in only those who know the secret in the directory',
  async () => {
    const { directory, owner } = await ownerAndClient();
    expect(statSync(join(directory, 'share.json')).mode & 0o007).toBe(0);
    const call = '{"kind":"call","id":1,"method":"query","route":[]}\t["INSERT INTO t VALUES (\\"k\\", 1)"]\n';
    for (const text of [`challenge\nguess write\n${call}`, 'x'.repeat(1000)]) {
      const socket = createConnection({ path: shareOf(directory).address }).on('error', () => {});
      socket.resume().write(text);
      await new Promise((resolve) => socket.on('close', resolve));
    }
    expect(await codeOf(owner.query('SELECT * FROM t'))).toBe(12003);
  },
);

test.skipIf(process.platform !== 'linux')('what listens at the address of a dead owner learns nothing', async () => {
  const directory = temporaryDirectory();
  await (await startProcess(directory)).kill();
  const { address, secret } = shareOf(directory);
  let heard = '';
  const stranger = createServer((socket) =>
    socket.on('data', (text) => ((heard += text), socket.write('a b\nwelcome\n'))),
  );
  await once(stranger.listen({ path: address }), 'listening');
  onTestFinished(() => void stranger.close());
  await (await openDatabase(SHARED, directory)).collection('t').upsert('k', 1);
  expect(heard).toMatch(/^\w+\n$/);
  expect(heard).not.toContain(secret);
});
