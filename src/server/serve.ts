import { databaseBehind } from '../api/internals.js';
import type { Database } from '../api/types.js';
import type { OpenDatabase } from '../database/open-database.js';
import { HttpServer } from './http-server.js';
import { toServerSettings } from './settings.js';
import type { ServeOptions, Server } from './types.js';

const serversByDatabase = new WeakMap<OpenDatabase, Set<HttpServer>>();

/**
 * Serves the Query REST API and the workbench on loopback, until the server or the database is closed.
 *
 * @example
 * const server = await serve(db);
 * console.log(`Workbench: ${server.url}`);
 */
export async function serve(db: Database, options?: ServeOptions): Promise<Server> {
  const settings = toServerSettings(options);
  const database = databaseBehind(db);
  database.lifetime.checkOpen();
  const servers = serversOf(database);
  const server = new HttpServer(db, database, settings);
  const announce = (): void => database.storage.noteServer([...servers].at(-1)?.origin);
  // Tracked, so that a `close` that comes meanwhile waits, and then finds the server to stop.
  await database.lifetime.track(
    server.listen().then(() => {
      servers.add(server);
      announce();
    }),
  );
  const { origin, port, authenticator } = server;
  return {
    origin,
    port,
    get token() {
      return authenticator.token;
    },
    get url() {
      return authenticator.token === undefined ? `${origin}/` : `${origin}/?token=${authenticator.token}`;
    },
    close() {
      if (servers.delete(server)) announce();
      return server.close();
    },
  };
}

function serversOf(database: OpenDatabase): Set<HttpServer> {
  const known = serversByDatabase.get(database);
  if (known) return known;
  const servers = new Set<HttpServer>();
  serversByDatabase.set(database, servers);
  database.lifetime.onClose(async () => {
    const closing = [...servers].map((server) => server.close());
    servers.clear();
    await Promise.all(closing);
  });
  return servers;
}
