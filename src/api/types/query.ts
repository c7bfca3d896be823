/** A statement with values, made by the `sql` tag. */
export interface SqlStatement {
  readonly text: string;
  readonly parameters: readonly unknown[];
}

export interface QueryOptions {
  /** An object for `$name`, or an array for `$1` and `?`. */
  parameters?: Readonly<Record<string, unknown>> | readonly unknown[];
  /** The `bucket.scope` in which one-part names are collections. */
  queryContext?: string;
  /** Milliseconds. Default: none. */
  timeout?: number;
  /** Lowers the database's `memoryQuotaMb` for this statement. It cannot raise it. */
  memoryQuotaMb?: number;
  signal?: AbortSignal;
  /** Refuses a statement that writes. */
  readOnly?: boolean;
  /** `'analytics'` follows Couchbase Analytics where it differs from the Query service. */
  dialect?: 'query' | 'analytics';
  /** Runs the statement in the transaction that BEGIN returned this id for. */
  txid?: string;
  /** For BEGIN: the milliseconds after which its transaction is rolled back, or 0 for never. Default 15,000. */
  txTimeout?: number;
  /** Runs the statement with this user's roles only. */
  user?: string;
  /** Keeps a changed document's expiry. By default, as in Couchbase, UPDATE and UPSERT clear it. */
  preserveExpiry?: boolean;
  /** Measures each operator, for `meta.profile`. As in Couchbase, `'phases'` and `'timings'` ask for it too. */
  profile?: boolean | 'off' | 'phases' | 'timings';
  /** Adds `meta.signature`. */
  signature?: boolean;
}

/** An operator as EXPLAIN shows it, with what it did. The top of a write's plan has no measurements of its own. */
export interface OperatorProfile {
  operator: string;
  /** How often it was started. */
  runs?: number;
  /** How many rows it gave, in all its runs. */
  rows?: number;
  /** Milliseconds, those of the operators below it included. */
  time?: number;
  inputs?: OperatorProfile[];
  subqueries?: OperatorProfile[];
  [detail: string]: unknown;
}

export interface QueryResult<Row> {
  rows: Row[];
  meta: {
    warnings: { code: number; message: string }[];
    /** `elapsedTime` is in milliseconds. */
    metrics: { elapsedTime: number; resultCount: number; mutationCount: number };
    /** With the `profile` option, for a statement that has a plan. */
    profile?: OperatorProfile;
    /** With the `signature` option: the names of the rows' fields, as the Query REST API gives them. */
    signature?: unknown;
  };
}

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
