import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { open, type Database, type OpenOptions } from '../tuffet.js';
import { explained } from './calls.js';
import { ClusterClosedError, InvalidArgumentError } from './errors.js';
import type { Transcoder } from './transcoders.js';

/** Programs connect more than once, as they can to a server, so the connections to a directory share one handle. */
interface SharedHandle {
  readonly options: OpenOptions;
  readonly opening: Promise<Database>;
  connections: number;
  closing?: Promise<void>;
}

const handles = new Map<string, SharedHandle>();

export interface ConnectionDefaults {
  readonly transcoder: Transcoder | undefined;
  readonly queryTimeout: number;
}

/** What a cluster object, and all that comes from it, work on. */
export class Connection {
  #closing: Promise<void> | undefined;

  private constructor(
    private readonly directory: string,
    private readonly handle: SharedHandle,
    private readonly database: Database,
    readonly defaults: ConnectionDefaults,
  ) {}

  static async open(connectionString: string, defaults: ConnectionDefaults): Promise<Connection> {
    const { directory, options } = parseConnectionString(connectionString);
    while (handles.get(directory)?.closing) await Promise.allSettled([handles.get(directory)!.closing]);
    const handle = handles.get(directory) ?? { options, opening: open(directory, options), connections: 0 };
    if (!isDeepStrictEqual(handle.options, options)) {
      throw explained(InvalidArgumentError, `${directory} is already connected with other options. Give the same.`);
    }
    handles.set(directory, handle);
    handle.connections++;
    try {
      return new Connection(directory, handle, await handle.opening, defaults);
    } catch (error) {
      if (handles.get(directory) === handle) handles.delete(directory);
      throw error;
    }
  }

  get db(): Database {
    if (this.#closing) throw new ClusterClosedError();
    return this.database;
  }

  /** Whether a keyspace that does not exist stands for an empty one, which its first write creates. */
  get autoCreates(): boolean {
    return this.handle.options.autoCreate !== false;
  }

  close(): Promise<void> {
    return (this.#closing ??= this.release());
  }

  private async release(): Promise<void> {
    if (--this.handle.connections > 0) return;
    await (this.handle.closing = this.database.close().finally(() => handles.delete(this.directory)));
  }
}

/** `tuffet:PATH` or `tuffet://PATH`, then the options of `open` as a query string. */
function parseConnectionString(text: unknown): { directory: string; options: OpenOptions } {
  const match = typeof text === 'string' ? /^tuffet:(\/\/)?([^?]+)(?:\?(.*))?$/s.exec(text) : null;
  if (!match) {
    // It is not quoted, since the address of a server may hold a password.
    throw explained(InvalidArgumentError, 'Tuffet opens a directory. Give a connection string such as tuffet:./data.');
  }
  const [, slashes, path, query] = match;
  const options = Object.fromEntries([...new URLSearchParams(query)].map(([name, value]) => [name, settingOf(value)]));
  const isUrl = slashes && path.startsWith('/');
  return { directory: isUrl ? resolve(fileURLToPath(`file://${path}`)) : resolve(path), options };
}

function settingOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
