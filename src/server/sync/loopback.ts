import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { databaseBehind } from '../../api/internals.js';
import type { Database } from '../../api/types.js';
import { failure, messageOf } from '../../errors/tuffet-error.js';
import type { HubSettings } from './hub.js';
import { handlerFor } from './sync-handler.js';

const LOOPBACK = '127.0.0.1';
/** CouchDB's. */
const USUAL_PORT = 5984;
const LOOPBACK_HOST = /^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d{1,5})?$/i;

export interface LoopbackHub {
  /** With the token as its password, while the database has no users. */
  readonly url: string;
  close(): Promise<void>;
}

/** The hub of `tuffet serve --sync`. */
export async function listenOnLoopback(db: Database, settings: HubSettings, port?: number): Promise<LoopbackHub> {
  const token = randomBytes(24).toString('hex');
  const handler = handlerFor(db, { ...settings, token });
  const server = createServer((request, response) => {
    // A page can send a browser here under a name of its own that resolves to loopback.
    if (LOOPBACK_HOST.test(request.headers.host ?? '')) handler(request, response);
    else response.writeHead(403).end();
  });
  const bind = (at: number): Promise<unknown> => once(server.listen(at, LOOPBACK), 'listening');
  try {
    await (port === undefined ? bind(USUAL_PORT).catch(() => bind(0)) : bind(port));
  } catch (cause) {
    throw failure('cannotListen', `Cannot listen on port ${port}: ${messageOf(cause)}. Choose another.`, { cause });
  }
  const credentials = settings.anonymous || databaseBehind(db).users.hasUsers() ? '' : `tuffet:${token}@`;
  return {
    url: `http://${credentials}${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
