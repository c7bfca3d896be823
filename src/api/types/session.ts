import type { Collection, Untyped } from './collection.js';
import type { QueryOptions, QueryResult, SqlStatement } from './query.js';

export interface Queryable {
  query<Row = Untyped>(statement: string | SqlStatement, options?: QueryOptions): Promise<QueryResult<Row>>;
  /** Gives rows as they are found, all from one consistent state. Leaving the loop early frees everything. */
  stream<Row = Untyped>(statement: string | SqlStatement, options?: QueryOptions): AsyncIterableIterator<Row>;
  /** Takes a name, or `bucket.scope.collection`. The keyspace need not exist yet. */
  collection<Content = Untyped>(name: string): Collection<Content>;
}

/** Its statements and collection names have the scope as their query context. */
export interface Scope extends Queryable {
  readonly name: string;
}

export interface Bucket {
  readonly name: string;
  scope(name: string): Scope;
  defaultScope(): Scope;
  /** A collection of the default scope. */
  collection<Content = Untyped>(name: string): Collection<Content>;
  defaultCollection<Content = Untyped>(): Collection<Content>;
}

export interface Session extends Queryable {
  bucket(name: string): Bucket;
}

/** Statements and key-value calls that read one state, see each other's writes, and commit together. */
export type Transaction = Session;

export interface TransactionOptions {
  /** Milliseconds for each attempt, or 0 for no limit. Default 15,000. */
  timeout?: number;
  /** How many times the callback may run before a conflict is final. Default 16. */
  maxAttempts?: number;
  /** Rolls the transaction back, unless it is already committing. */
  signal?: AbortSignal;
}
