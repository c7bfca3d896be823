import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { syncHandler } from 'tuffet/server';
import { onTestFinished } from 'vitest';
import { openDatabase, rowsOf } from './database.js';

/** Listens on loopback until the test ends, and gives the origin. */
export async function listen(handler, server = createServer(handler)) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

export function openDevice(directory) {
  return openDatabase({ durability: 'process' }, directory);
}

/** A hub with the keyspace `t`. `swap` puts another database behind the same address. */
export async function startHub(options = { anonymous: true, manageDatabases: true }, directory) {
  const db = await openDevice(directory);
  await db.query('CREATE BUCKET IF NOT EXISTS t');
  let handler = syncHandler(db, options);
  const origin = await listen((request, response) => handler(request, response));
  return { db, origin, url: `${origin}/t`, swap: (other) => (handler = syncHandler(other, options)) };
}

/** Syncs `t` until it has caught up, and gives the last status. */
export async function syncOnce(db, url, options) {
  const sync = db.sync('t', url, { live: false, ...options });
  await sync.caughtUp();
  return sync.status;
}

export async function contentsOf(db) {
  const keys = await rowsOf(db, 'SELECT RAW META().id FROM t');
  const found = await db.collection('t').getMany(keys);
  return new Map(keys.map((key, at) => [key, found[at].content]));
}

export function statusWhen(sync, test) {
  return new Promise((resolve) => {
    if (test(sync.status)) resolve(sync.status);
    sync.on('status', (status) => test(status) && resolve(status));
  });
}

/** Gives the status and the JSON of a request. */
export async function call(url, method = 'GET', body, headers) {
  const init = { method, headers: { accept: 'application/json', 'content-type': 'application/json', ...headers } };
  const response = await fetch(url, { ...init, body: body === undefined ? undefined : JSON.stringify(body) });
  return { status: response.status, body: await response.json() };
}

/** A server in front of `origin`. `decide` gets each request with its `body`, and `forward`, which gives the reply of `origin`. */
export function startProxy(origin, decide) {
  return listen(async (request, response) => {
    try {
      const body = Buffer.concat(await request.toArray());
      const forward = async () => {
        const { method, headers, url } = request;
        const outgoing = httpRequest(origin + url, { method, headers, agent: false }).on('error', () => {});
        response.once('close', () => outgoing.destroy());
        const [reply] = await once(outgoing.end(body), 'response');
        return { status: reply.statusCode, body: Buffer.concat(await reply.toArray()) };
      };
      const reply = await decide({ url: request.url, method: request.method, headers: request.headers, body, forward });
      if (reply === 'drop') response.destroy();
      else if (reply !== 'hang') response.writeHead(reply.status, reply.headers).end(reply.body);
    } catch {
      response.destroy();
    }
  });
}

/** Documents that CouchDB or PouchDB would refuse or change, if they were sent as they are. */
export const AWKWARD = new Map([
  ['plain', { title: 'Milk', nested: { _fine: [1, { a: null }] } }],
  ['empty', {}],
  ['number', 42.5],
  ['null', null],
  ['text', 'ключ 🙂'],
  ['array', [1, [2], { _a: 3 }]],
  ['bytes', new Uint8Array([0, 1, 255])],
  ['no bytes', new Uint8Array()],
  [
    'long',
    { n: 9007199254740993n, deep: [{ m: -9223372036854775808n }], _n: 2n ** 60n + 1n, double: 2 ** 62, huge: 1e300 },
  ],
  ['bare long', 9223372036854775807n],
  ['_key', { _id: 'mine', _rev: 1, _deleted: true, '~_x': 2, '~tuffet': { value: 3 }, '~~tuffet': 4, '~': 5 }],
  ['~_key', 1],
  ['_design/mine', { a: 1 }],
  ['_local/mine', { a: 2 }],
  ['a/b?c#d%e +', { a: 3 }],
  ['__proto__', JSON.parse('{"__proto__": {"a": 1}, "b": {"__proto__": 2}, "constructor": 3}')],
  ['surrogate', { half: '\ud83d', '\udc00': 1 }],
]);
