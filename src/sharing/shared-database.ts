import { statSync } from 'node:fs';
import { join } from 'node:path';
import { databaseBehind, withInternals } from '../api/internals.js';
import { checkName, checkOptions } from '../api/options.js';
import { QUERY_RULES } from '../api/request.js';
import { LIVE_RULES } from '../api/settings.js';
import type { Database, LiveOptions, OpenOptions } from '../api/types.js';
import { WATCH_RULES } from '../api/watch.js';
import type { OpenDatabase } from '../database/open-database.js';
import { STORE_FOLDER } from '../directory/directory.js';
import { isAddress } from '../directory/storage.js';
import type { TuffetError } from '../errors/tuffet-error.js';
import { startInterval, startTimer } from '../host/clock.js';
import { toAbsolutePath } from '../host/files.js';
import { Caller } from '../remote/client/caller.js';
import { forwardedMethods, needsOwner, remoteDatabase } from '../remote/client/handles.js';
import { ask } from '../remote/client/requests.js';
import type { Channel } from '../remote/protocol/messages.js';
import { CONFIGURE, DATABASE_METHODS, NEEDS_OWNER } from '../remote/protocol/methods.js';
import { answerPeer, takeSeat, type Seat } from './election.js';
import { forwardedTools, TOOL_METHODS, type Tools } from './tools.js';

/** An application takes over as soon as the owner has gone. A visitor, such as a command, only when it has to. */
export type Role = 'application' | 'visitor';

/** How often a reader of the files looks for a new writer. */
const LOOK_AGAIN_MS = 250;
/** How often a live query that found no owner looks for one. */
const WATCH_RETRY_MS = 1000;

/** The first writer gets an ordinary handle, and pays nothing for the sharing. Every other gets one that forwards. */
export async function openShared(role: Role, given: string, options: OpenOptions): Promise<Database> {
  const directory = isAddress(checkName(given, 'directory')) ? given : toAbsolutePath(given);
  const mark = options.readOnly ? writerMark(directory) : undefined;
  const seat = await takeSeat(directory, options);
  if ('db' in seat && !options.readOnly) return seat.db;
  return new SharedDatabase(role, directory, { ...options, createIfMissing: false }, seat, mark).handle;
}

/**
 * A handle that outlives owners. When it takes over, it keeps speaking the protocol, to a database in its own thread, so
 * its collections, streams and live queries notice no difference.
 */
class SharedDatabase {
  readonly handle: Database;
  private readonly caller: Caller;
  /** The database, while it is open in this thread. */
  private local: Database | undefined;
  private localClosing: Promise<void> | undefined;

  constructor(
    role: Role,
    private readonly directory: string,
    private options: OpenOptions,
    seat: Seat,
    mark: string | undefined,
  ) {
    const takeOver = role === 'application' && !options.readOnly ? () => this.caller.connect() : undefined;
    const caller = (this.caller = new Caller(this.channelTo(seat, mark), () => this.reconnect(), takeOver));
    const remote = remoteDatabase(caller, { warn, retry: (start) => startTimer(WATCH_RETRY_MS, start) });
    const ownersOnly = Object.entries(DATABASE_METHODS).filter(([, how]) => how === NEEDS_OWNER);
    this.handle = {
      ...remote,
      ...Object.fromEntries(ownersOnly.map(([name]) => [name, (...args: unknown[]) => this.callHere(name, args)])),
      // These two throw at once for bad options, as the owner's own do.
      stream: (statement, given) => remote.stream(statement, checkOptions(given, QUERY_RULES)),
      watch: ((statement, second, third) => {
        if (typeof second !== 'function') checkOptions(second, WATCH_RULES);
        return remote.watch(statement, second, third);
      }) as Database['watch'],
      backup: async (target) => remote.backup(toAbsolutePath(checkName(target, 'directory'))),
      configure: (changes) => this.configure(changes),
      close: () => this.close(),
    };
    withInternals(this.handle, () => this.databaseHere('This call'));
    const tools = forwardedMethods<Tools, typeof TOOL_METHODS>({ caller, route: [['tools', '']] }, TOOL_METHODS);
    forwardedTools.set(this.handle, tools);
  }

  private async reconnect(): Promise<Channel> {
    await this.localClosing;
    const mark = this.options.readOnly ? writerMark(this.directory) : undefined;
    return this.channelTo(await takeSeat(this.directory, this.options), mark);
  }

  private channelTo(seat: Seat, mark: string | undefined): Channel {
    if ('channel' in seat) return seat.channel;
    const db = (this.local = seat.db);
    const { readOnly = false } = this.options;
    const [near, far] = channelPair(readOnly ? this.leaveFilesToWriter(db, mark) : undefined);
    answerPeer(db, far, readOnly);
    return near;
  }

  /** A reader without an owner shows the files as it found them. Gives the look that ends that once a writer has come. */
  private leaveFilesToWriter(db: Database, mark: string | undefined): () => void {
    const look = (): void => {
      if (this.local !== db || writerMark(this.directory) === mark) return;
      this.local = undefined;
      this.localClosing = db.close().catch(warn);
    };
    databaseBehind(db).lifetime.onClose(startInterval(LOOK_AGAIN_MS, look));
    return look;
  }

  private databaseHere(what: string): OpenDatabase {
    this.caller.checkOpen();
    // A reader's database is replaced whenever a writer comes.
    if (!this.local || this.options.readOnly) throw needsOwner(what);
    return databaseBehind(this.local);
  }

  private callHere(method: string, args: unknown[]): unknown {
    this.databaseHere(method);
    return (this.local as unknown as Record<string, (...args: unknown[]) => unknown>)[method](...args);
  }

  private configure(changes: LiveOptions): void {
    this.caller.checkOpen();
    const { completedThresholdMs = this.options.completedThresholdMs } = checkOptions(changes, LIVE_RULES);
    this.options = { ...this.options, completedThresholdMs };
    // Whatever keeps it from an owner is reported by the next call.
    ask({ caller: this.caller, route: [] }, 'configure', CONFIGURE, [changes]).catch(() => {});
  }

  private async close(): Promise<void> {
    // The write that called the function which calls this would never end.
    const refusal = this.local && databaseBehind(this.local).storage.store.guard.refusal();
    if (refusal) throw refusal;
    await this.caller.close();
    await (this.local?.close() ?? this.localClosing);
  }
}

/** Changes whenever a writer opens the directory, because LevelDB then writes a new CURRENT. */
function writerMark(directory: string): string | undefined {
  try {
    const { ino, mtimeNs } = statSync(join(directory, STORE_FOLDER, 'CURRENT'), { bigint: true });
    return `${ino} ${mtimeNs}`;
  } catch {
    return undefined;
  }
}

/** Two ends in one thread. Each gets its messages in order, and never inside the call that sent them. */
function channelPair(beforeEachRequest?: () => void): [client: Channel, owner: Channel] {
  const listeners: { onMessage(message: string): void; onEnd(): void }[] = [];
  let isOpen = true;
  const later = (step: () => void): void => void Promise.resolve().then(step);
  const end = (own: number, beforeSending?: () => void): Channel => ({
    listen: (onMessage, onEnd) => void (listeners[own] = { onMessage, onEnd }),
    send(message) {
      beforeSending?.();
      if (isOpen) later(() => listeners[1 - own].onMessage(message));
    },
    close() {
      if (isOpen) later(() => listeners.forEach((listener) => listener.onEnd()));
      isOpen = false;
    },
  });
  return [end(0, beforeEachRequest), end(1)];
}

function warn(error: TuffetError): void {
  process.emitWarning(error.message, { type: 'TuffetWarning', code: String(error.code) });
}
