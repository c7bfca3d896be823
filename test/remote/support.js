import { EventEmitter } from 'node:events';
import { connect } from 'tuffet/client';
import { expose } from 'tuffet/server';
import { expect, onTestFinished } from 'vitest';
import { openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';
import { eventually } from '../support/watching.js';

export const SHARED = { shared: true };

/** An owner and a client in this process, which still talk over the socket. */
export async function ownerAndClient(options) {
  const directory = temporaryDirectory();
  const owner = await openDatabase({ ...SHARED, ...options }, directory);
  return { directory, owner, db: await openDatabase(SHARED, directory) };
}

export async function connectTo(owner, options, wrap = (port) => port) {
  const { port1, port2 } = new MessageChannel();
  const exposure = expose(owner, wrap(port1), options);
  const db = await connect(port2);
  onTestFinished(() => db.close());
  return { db, exposure, port: port2 };
}

/** The documented surface of Electron's MessagePortMain: an emitter that holds its messages back until `start`. */
export function asElectronPort(port) {
  const emitter = new EventEmitter();
  port.once('close', () => emitter.emit('close'));
  return Object.assign(emitter, {
    postMessage: (message) => port.postMessage(message),
    start: () => port.on('message', (data) => emitter.emit('message', { data, ports: [] })),
    close: () => port.close(),
  });
}

/** A process that opens the directory as `db`, runs `source`, and stays until it is killed or told to close. */
export async function startProcess(directory, source = '', options = SHARED) {
  const started = startScript(
    `const db = await open(args[0], ${JSON.stringify(options)});
    ${source}
    console.log('ready');
    process.stdin.on('end', () => db.close()).resume();`,
    [directory],
  );
  const said = (text) => eventually(() => expect(started.output.stdout, started.output.stderr).toContain(text));
  await said('ready');
  const end = (act) => () => (act(), started.finished);
  return {
    ...started,
    said,
    kill: end(() => started.child.kill('SIGKILL')),
    close: end(() => started.child.stdin.end()),
  };
}

/** Waits until no other statement is running and no transaction is open. */
export function expectNothingLeft(db) {
  return eventually(async () => {
    expect(await rowsOf(db, 'SELECT RAW statement FROM system:active_requests')).toHaveLength(1);
    expect(await rowsOf(db, 'SELECT * FROM system:transactions')).toEqual([]);
  });
}

export function fill(db, count, keyspace = 't') {
  const entries = Array.from({ length: count }, (_, n) => [String(n).padStart(6, '0'), { n, text: 'x'.repeat(200) }]);
  return db.collection(keyspace).upsertMany(entries);
}
