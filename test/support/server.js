import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { serve } from 'tuffet/server';
import { openDatabase, rowsOf, temporaryDirectory } from './database.js';

/** Runs until it is stopped, and gives no row. */
export const ENDLESS =
  'SELECT RAW COUNT(*) FROM ARRAY_RANGE(0, 9999) a, ARRAY_RANGE(0, 9999) b, ARRAY_RANGE(0, 9999) c WHERE a + b + c < 0';
/** Gives rows for as long as they are taken. */
export const FLOOD = 'SELECT RAW [a, b, REPEAT("x", 2000)] FROM ARRAY_RANGE(0, 9999) a, ARRAY_RANGE(0, 9999) b';

/** A new database with a server, both closed when the test ends. */
export async function startServer(options) {
  const directory = temporaryDirectory();
  const db = await openDatabase({}, directory);
  const server = await serve(db, { port: 0, ...options });
  const bearer = `Bearer ${server.token}`;

  /** Sends a request with the token, unless `headers` replace it or, with undefined, drop it. */
  function begin(body, { method = 'POST', path = '/query/service', headers } = {}) {
    const isJson = body?.constructor === Object;
    const type = isJson ? 'application/json' : 'application/x-www-form-urlencoded';
    const all = Object.entries({ authorization: bearer, 'content-type': type, ...headers });
    const sent = Object.fromEntries(all.filter(([, value]) => value !== undefined));
    const call = request(server.origin + path, { method, headers: sent, agent: false }).on('error', () => {});
    return call.end(isJson ? JSON.stringify(body) : body);
  }

  const running = () =>
    rowsOf(db, 'SELECT RAW r.statement FROM system:active_requests r').then((all) => all.length - 1);
  return { db, directory, server, begin, running, send: (body, settings) => answerTo(begin(body, settings)) };
}

export async function responseTo(call) {
  return (await once(call, 'response'))[0];
}

export async function answerTo(call) {
  return readAnswer(await responseTo(call));
}

/** The envelope's fields, with the HTTP status as `http` and the first error's code as `code`. */
export async function readAnswer(response) {
  const raw = await text(response);
  const body = response.headers['content-type']?.includes('json') ? JSON.parse(raw) : {};
  return { ...body, http: response.statusCode, code: body.errors?.[0].code, headers: response.headers, raw };
}

export function basic(name, password) {
  return { headers: { authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}` } };
}
