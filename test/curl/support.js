import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';

/** Answers with the request itself, as JSON. */
export async function echo(request, response) {
  const { method, url, headers } = request;
  response.end(JSON.stringify({ method, url, headers, body: await text(request) }));
}

/** Listens on loopback until the test ends. `sockets` holds every connection that it has had. */
export async function listen(server, scheme = 'http') {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const { port } = server.address();
  return { port, sockets, url: `${scheme}://127.0.0.1:${port}` };
}

export function serve(handler = echo, tls = undefined) {
  return tls ? listen(https.createServer(tls, handler), 'https') : listen(http.createServer(handler));
}

/** A server, and a database that may reach it and nothing else. */
export async function serveAndOpen(handler, options) {
  const server = await serve(handler);
  return { ...server, db: await openDatabase({ ...options, curl: { allowed_urls: [server.url] } }) };
}

export async function curl(db, url, options = {}, queryOptions = {}) {
  return (await rowsOf(db, 'SELECT RAW CURL($1, $2)', { ...queryOptions, parameters: [url, options] }))[0];
}

export function writeCertsFile(directory, name, content) {
  mkdirSync(join(directory, 'n1qlcerts'), { recursive: true });
  writeFileSync(join(directory, 'n1qlcerts', name), content);
}
