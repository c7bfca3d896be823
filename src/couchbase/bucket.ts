import type { Untyped } from '../api/types.js';
import { withCallback } from './calls.js';
import { CollectionManager } from './collection-manager.js';
import { Collection } from './collection.js';
import type { Connection } from './connection.js';
import { ping, type PingOptions, type PingResult, type WaitUntilReadyOptions } from './diagnostics.js';
import { DEFAULT_NAME, Keyspace, quoted } from './keyspace.js';
import type { NodeCallback } from './options.js';
import { query, type QueryOptions, type QueryPromise, type QueryResult } from './query.js';
import { unavailableManager, unavailableQuery, type UnavailableManager } from './unavailable.js';

export class Bucket {
  readonly name: string;
  readonly viewQuery = unavailableQuery('views');
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection, name: string) {
    this.#connection = connection;
    this.name = name;
  }

  /** As in the SDK, the empty name is the default scope's. */
  scope(name: string): Scope {
    return new Scope(this.#connection, this.name, name || DEFAULT_NAME);
  }

  defaultScope(): Scope {
    return this.scope(DEFAULT_NAME);
  }

  collection(name: string): Collection {
    return this.defaultScope().collection(name);
  }

  defaultCollection(): Collection {
    return this.collection(DEFAULT_NAME);
  }

  collections(): CollectionManager {
    return new CollectionManager(this.#connection, this.name);
  }

  viewIndexes(): UnavailableManager {
    return unavailableManager('views');
  }

  ping(options?: PingOptions, callback?: NodeCallback<PingResult>): Promise<PingResult> {
    return withCallback(options, callback, (given) => ping(this.#connection, { ...given, bucket: this.name }));
  }

  waitUntilReady(timeout: number, options?: WaitUntilReadyOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, async () => void (await this.ping({ timeout })));
  }
}

export class Scope {
  static readonly DEFAULT_NAME = DEFAULT_NAME;

  readonly name: string;
  readonly analyticsQuery = unavailableQuery('analytics');
  readonly search = unavailableQuery('search');
  readonly #connection: Connection;
  readonly #bucket: string;

  /** @internal */
  constructor(connection: Connection, bucket: string, name: string) {
    this.#connection = connection;
    this.#bucket = bucket;
    this.name = name;
  }

  /** @internal */
  get queryContext(): string {
    return quoted(this.#bucket, this.name);
  }

  collection(name: string): Collection {
    return new Collection(new Keyspace(this.#connection, this.#bucket, this.name, name || DEFAULT_NAME));
  }

  query<Row = Untyped>(
    statement: string,
    options?: QueryOptions,
    callback?: NodeCallback<QueryResult<Row>>,
  ): QueryPromise<Row> {
    return query(this.#connection, this.queryContext, statement, options, callback);
  }

  searchIndexes(): UnavailableManager {
    return unavailableManager('search');
  }

  eventingFunctions(): UnavailableManager {
    return unavailableManager('eventing');
  }
}
