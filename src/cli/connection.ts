import type { QueryOptions, QueryResult } from '../api/types.js';
import type { Value } from '../value/value.js';

export type StatementOptions = Pick<
  QueryOptions,
  'parameters' | 'queryContext' | 'timeout' | 'signal' | 'readOnly' | 'dialect' | 'txid' | 'txTimeout'
>;

export type StatementMeta = QueryResult<Value>['meta'];

/** All that `query` and the shell know of a database. Every failure is a `TuffetError`. */
export interface Connection {
  /** False while there is no database, and the first statement that stores something will create it. */
  readonly exists: boolean;
  /** Gives the rows, and returns the warnings and metrics. Aborting `options.signal` or leaving early cancels it. */
  stream(statement: string, options: StatementOptions): AsyncGenerator<Value, StatementMeta>;
  /** Rolls back a transaction that is still open. */
  close(): Promise<void>;
}
