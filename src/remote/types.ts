import type { Database } from '../api/types.js';
import type { PageMethod } from './protocol/methods.js';

export type { Port } from './protocol/port-channel.js';

/** A database that another thread or process has exposed. Its `close` ends the connection, and nothing else. */
export type RemoteDatabase = Pick<Database, PageMethod>;

export interface ExposeOptions {
  /** Every call has this user's roles only. Without it, the client is an administrator. */
  user?: string;
  /** Refuses every call that writes. */
  readOnly?: boolean;
  /** The largest request, in MiB. Default 32. The requests under way may hold four times as much. */
  maxRequestMb?: number;
  /** How many calls, streams, live queries and transactions may be under way at once. Default 1024. */
  maxConcurrent?: number;
  /** The longest `timeout` of a statement or a transaction in milliseconds, or 0 for no limit. Default 60,000. */
  timeout?: number;
}

export interface Exposure {
  /** Ends the client's statements, transactions and live queries, and closes the port. The database stays open. */
  close(): Promise<void>;
}
