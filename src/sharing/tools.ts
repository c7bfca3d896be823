import { databaseBehind } from '../api/internals.js';
import { toSettings } from '../api/settings.js';
import type { Database, RepairReport } from '../api/types.js';
import { OpenDatabase } from '../database/open-database.js';
import { failure, rethrowCoded } from '../errors/tuffet-error.js';
import type { MethodTable } from '../remote/protocol/methods.js';
import type { ServeOptions, Server } from '../server/types.js';
import { inChunks } from '../transfer/output/json.js';
import { Scan } from '../transfer/scan.js';

export interface DumpPart {
  readonly text: string;
  /** How far the dump is, from 0 to 1 and in documents. */
  readonly fraction: number;
  readonly documents: number;
}

interface Stoppable {
  readonly signal: AbortSignal;
}

/** What commands do beyond the public API. It runs where the database is owned. */
export interface Tools {
  /** The first part is empty, and says that the dump has begun. */
  dump(options: Stoppable): AsyncGenerator<DumpPart, void>;
  /** Gives the server once it listens, and runs it until the signal aborts. */
  serve(settings: ServeOptions, options: Stoppable): AsyncGenerator<Omit<Server, 'close'>, never>;
  /** Repairs the database, while it is open, into the directory at an absolute path. */
  repair(to: string): Promise<RepairReport>;
}

export const TOOL_METHODS = {
  dump: { effect: 'read', needs: 'process', streams: true, signalAt: 0 },
  serve: { effect: 'read', needs: 'process', streams: true, signalAt: 1 },
  repair: { effect: 'output', needs: 'process' },
} as const satisfies MethodTable<Tools>;

/** Of the handles whose calls go to an owner. */
export const forwardedTools = new WeakMap<Database, Tools>();

export function toolsOf(db: Database): Tools {
  return forwardedTools.get(db) ?? localTools(db);
}

/** The work itself is loaded on first use. */
export function localTools(db: Database): Tools {
  const database = databaseBehind(db);
  return {
    dump: ({ signal }) => dumpParts(database, signal),
    async *serve(settings, { signal }) {
      const server = await (await import('../server/serve.js')).serve(db, settings);
      try {
        const { url, origin, port, token } = server;
        yield { url, origin, port, token };
        if (!signal.aborted) await new Promise((resolve) => signal.addEventListener('abort', resolve));
        throw failure('cancelled', 'The server was stopped.');
      } finally {
        await server.close();
      }
    },
    async repair(to) {
      const { runRepair } = await import('../maintenance/repair.js');
      const settings = toSettings({ durability: 'process' });
      const opening = (directory: string): Promise<OpenDatabase> => OpenDatabase.open(directory, settings);
      const repairing = runRepair(database.storage.directory.path, to, settings, opening, () => () => {});
      return database.lifetime.track(repairing).catch(rethrowCoded);
    },
  };
}

async function* dumpParts(database: OpenDatabase, signal: AbortSignal): AsyncGenerator<DumpPart, void> {
  const { dumpText } = await import('../transfer/dump/dump.js');
  const keyspaces = database.keyspaces.all();
  const scan = new Scan(database, keyspaces, signal);
  const part = (text: string): DumpPart => ({ text, fraction: scan.fraction, documents: scan.done });
  try {
    const pieces = dumpText(database, keyspaces, scan);
    yield part('');
    for await (const text of inChunks(pieces)) yield part(text);
    yield part('');
  } catch (error) {
    throw signal.aborted ? failure('cancelled', 'Interrupted.') : error;
  } finally {
    scan.release();
  }
}
