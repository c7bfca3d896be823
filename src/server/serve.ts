import { runtimeOf } from '../api/internals.js';
import type { Database } from '../api/types.js';
import type { Runtime } from '../database/open-database.js';
import { HttpServer } from './http-server.js';
import { toServerSettings } from './settings.js';
import type { ServeOptions, Server } from './types.js';

/**
 * Serves the Query REST API and the workbench on loopback, until the server or the database is closed.
 *
 * @example
 * const server = await serve(db);
 * console.log(`Workbench: ${server.url}`);
 */
export async function serve(db: Database, options?: ServeOptions): Promise<Server> {
  const settings = toServerSettings(options);
  const runtime = runtimeOf(db);
  runtime.checkOpen();
  const servers = runtime.service(createServers);
  const server = new HttpServer(db, runtime, settings);
  const announce = (): void => runtime.storage.noteServer([...servers].at(-1)?.origin);
  // Tracked, so that a `close` that comes meanwhile waits, and then finds the server to stop.
  await runtime.track(
    server.listen().then(() => {
      servers.add(server);
      announce();
    }),
  );
  const { origin, port, gate } = server;
  return {
    origin,
    port,
    get token() {
      return gate.token;
    },
    get url() {
      return gate.token === undefined ? `${origin}/` : `${origin}/?token=${gate.token}`;
    },
    close() {
      if (servers.delete(server)) announce();
      return server.close();
    },
  };
}

/** The servers of one database. */
function createServers(runtime: Runtime): Set<HttpServer> {
  const servers = new Set<HttpServer>();
  runtime.onClose(async () => {
    const closing = [...servers].map((server) => server.close());
    servers.clear();
    await Promise.all(closing);
  });
  return servers;
}
