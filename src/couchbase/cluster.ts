import type { Untyped } from '../api/types.js';
import type { Authenticator } from './authenticators.js';
import { BucketManager } from './bucket-manager.js';
import { Bucket } from './bucket.js';
import { withCallback } from './calls.js';
import { Connection } from './connection.js';
import {
  diagnose,
  ping,
  type DiagnosticsOptions,
  type DiagnosticsResult,
  type PingOptions,
  type PingResult,
  type WaitUntilReadyOptions,
} from './diagnostics.js';
import type { NodeCallback } from './options.js';
import { QueryIndexManager } from './query-index-manager.js';
import { query, type QueryOptions, type QueryPromise, type QueryResult } from './query.js';
import { Transactions, type TransactionsConfig } from './transactions.js';
import type { Transcoder } from './transcoders.js';
import { unavailableManager, unavailableQuery, type UnavailableManager } from './unavailable.js';

/** The SDK's. */
const QUERY_TIMEOUT_MS = 75_000;

type Timed =
  'kv' | 'kvDurable' | 'view' | 'query' | 'analytics' | 'search' | 'management' | 'bootstrap' | 'connect' | 'resolve';

/** In milliseconds. Only `queryTimeout` has an effect. */
export type TimeoutConfig = { [Kind in Timed as `${Kind}Timeout`]?: number };

export interface ConnectOptions {
  timeouts?: TimeoutConfig;
  transcoder?: Transcoder;
  transactions?: TransactionsConfig;
  // The rest have no effect without a network.
  username?: string;
  password?: string;
  authenticator?: Authenticator;
  configProfile?: string;
  preferredServerGroup?: string;
  security?: object;
  dnsConfig?: object;
  appTelemetryConfig?: object;
  tracer?: object;
  tracingConfig?: object;
  orphanReporterConfig?: object;
  meter?: object;
  metricsConfig?: object;
  logger?: object;
}

/**
 * Opens the database that a connection string such as `tuffet:./data` names.
 *
 * @example
 * const cluster = await connect('tuffet:./data');
 * await cluster.bucket('app').defaultCollection().upsert('t1', { title: 'Buy milk' });
 * await cluster.close();
 */
export function connect(
  connectionString: string,
  options?: ConnectOptions,
  callback?: NodeCallback<Cluster>,
): Promise<Cluster> {
  return withCallback(options, callback, async ({ transcoder, timeouts, transactions }) => {
    const queryTimeout = timeouts?.queryTimeout ?? QUERY_TIMEOUT_MS;
    return new Cluster(await Connection.open(connectionString, { transcoder, queryTimeout }), transactions);
  });
}

export class Cluster {
  static readonly connect = connect;

  readonly analyticsQuery = unavailableQuery('analytics');
  readonly searchQuery = unavailableQuery('search');
  readonly search = unavailableQuery('search');
  /** Credentials are never checked, so it does nothing. */
  readonly updateCredentials: (authenticator: Authenticator) => void = () => {};
  readonly #connection: Connection;
  readonly #transactions: Transactions;

  /** @internal */
  constructor(connection: Connection, transactions: TransactionsConfig | undefined) {
    this.#connection = connection;
    this.#transactions = new Transactions(connection, transactions);
  }

  bucket(name: string): Bucket {
    return new Bucket(this.#connection, name);
  }

  query<Row = Untyped>(
    statement: string,
    options?: QueryOptions,
    callback?: NodeCallback<QueryResult<Row>>,
  ): QueryPromise<Row> {
    return query(this.#connection, undefined, statement, options, callback);
  }

  transactions(): Transactions {
    return this.#transactions;
  }

  buckets(): BucketManager {
    return new BucketManager(this.#connection);
  }

  queryIndexes(): QueryIndexManager {
    return new QueryIndexManager(this.#connection);
  }

  users(): UnavailableManager {
    return unavailableManager('users');
  }

  analyticsIndexes(): UnavailableManager {
    return unavailableManager('analytics');
  }

  searchIndexes(): UnavailableManager {
    return unavailableManager('search');
  }

  eventingFunctions(): UnavailableManager {
    return unavailableManager('eventing');
  }

  ping(options?: PingOptions, callback?: NodeCallback<PingResult>): Promise<PingResult> {
    return withCallback(options, callback, (given) => ping(this.#connection, given));
  }

  diagnostics(options?: DiagnosticsOptions, callback?: NodeCallback<DiagnosticsResult>): Promise<DiagnosticsResult> {
    return withCallback(options, callback, (given) => diagnose(this.#connection, given));
  }

  waitUntilReady(timeout: number, options?: WaitUntilReadyOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, async () => void (await this.ping({ timeout })));
  }

  /** The last connection to a directory waits for pending writes, and frees it. */
  close(callback?: NodeCallback<void>): Promise<void> {
    return withCallback(undefined, callback, () => this.#connection.close());
  }
}
