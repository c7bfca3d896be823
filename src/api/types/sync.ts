import type { Untyped } from './collection.js';
import type { SqlStatement } from './query.js';

export interface SyncConflict<Content = Untyped> {
  key: string;
  /** The side that was written in this database. If both or neither were, the one that shows. */
  local: Content;
  remote: Content;
  /** What both were made from. Undefined if both sides created the document, or if that revision is not kept here. */
  base: Content | undefined;
}

export type SyncHeaders = Record<string, string>;

export interface SyncOptions<Content = Untyped> {
  /** Default `'both'`. */
  direction?: 'both' | 'push' | 'pull';
  /** Default true. With false, it stops once it has caught up. */
  live?: boolean;
  auth?: { username: string; password: string };
  /** A function is called before every request. */
  headers?: SyncHeaders | (() => SyncHeaders | Promise<SyncHeaders>);
  /** A SQL++ condition that a document must meet to be sent. */
  push?: string | SqlStatement;
  /** A Mango selector that a document must match to be fetched. */
  pull?: Record<string, unknown>;
  /** Default `'keep'`. A function gives the document to keep, or undefined to leave the conflict. */
  onConflict?:
    'keep' | 'merge' | ((conflict: SyncConflict<Content>) => Content | undefined | Promise<Content | undefined>);
  /** How many milliseconds the server may be silent before the connection is given up. Default 30,000. */
  timeout?: number;
  /** The certificates to trust, as PEM, in the place of the usual ones. */
  ca?: string;
}

export interface SyncRejection {
  key: string;
  direction: 'push' | 'pull';
  reason: string;
}

export interface SyncStatus {
  state: 'connecting' | 'busy' | 'idle' | 'offline' | 'stopped';
  /** About how many changes have yet to cross. */
  pending: number;
  /** How many revisions this sync has sent. */
  pushed: number;
  /** How many it has received. */
  pulled: number;
  /** The documents that could not cross: up to 1,000 for each direction. */
  rejected: SyncRejection[];
  /** A `TuffetError`. It is cleared when the sync has caught up again. */
  lastError: (Error & { readonly code: number }) | undefined;
}

export interface Sync {
  readonly status: SyncStatus;
  /** Resolves when all that existed on either side at the call has crossed, or is listed as rejected. */
  caughtUp(): Promise<void>;
  on(event: 'status', listener: (status: SyncStatus) => unknown): this;
  off(event: 'status', listener: (status: SyncStatus) => unknown): this;
  /** Resolves when no request or write is under way. Calling it again is harmless. */
  stop(): Promise<void>;
}

export interface DocumentRevisions<Content = Untyped> {
  /** The revision that shows. */
  rev: string;
  content: Content;
  attachments: { name: string; contentType: string; length: number }[];
  /** The revisions that lost, each with what it and the winner were made from, if that is kept. */
  conflicts: { rev: string; content: Content; base: Content | undefined }[];
}

/** The revisions of a collection that is synced. */
export interface Revisions<Content = Untyped> {
  get(key: string): Promise<DocumentRevisions<Content>>;
  /** The keys of the documents that have conflicts. */
  conflicted(): Promise<string[]>;
  /** Stores `content` and ends the document's conflicts. With `revs`, it fails if the document has a live revision besides those. */
  resolve(key: string, content: Content, options?: { revs?: string[] }): Promise<void>;
  attachment(key: string, name: string): Promise<Uint8Array>;
  /** Removes documents from this database alone. Gives how many there were. */
  evict(keys: string[], options?: { force?: boolean }): Promise<number>;
  /** Forgets the documents that were deleted before a time, and whose deletion has been sent. Gives how many. */
  purge(options: { before: Date }): Promise<number>;
}

export interface Syncing {
  /**
   * Keeps a collection in step with a database of a server that speaks CouchDB's replication protocol.
   *
   * @example
   * const sync = db.sync('todos', 'https://example.com/todos', { onConflict: 'merge' });
   * await sync.caughtUp();
   */
  sync<Content = Untyped>(keyspace: string, url: string | URL, options?: SyncOptions<Content>): Sync;
  revisions<Content = Untyped>(keyspace: string): Revisions<Content>;
}
