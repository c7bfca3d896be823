import type { QueryOptions } from './query.js';

/** `timeout` bounds each run of the statement, and `signal` stops the watch. */
export interface WatchOptions extends Omit<QueryOptions, 'txid' | 'txTimeout' | 'preserveExpiry'> {
  /** Gets a `TuffetError` when the statement fails or the callback throws. Default: a process warning. */
  onError?: (error: Error & { readonly code: number }) => void;
}

/** Gets the whole result each time. The rows are its own to keep and change. */
export type WatchCallback<Row> = (rows: Row[]) => unknown;

export interface Watch {
  /** No callback runs after this. Calling it again is harmless. */
  stop(): void;
}
