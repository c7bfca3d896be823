import { isFailure } from '../errors/tuffet-error.js';
import { monotonicNow, waitAtMost } from '../host/clock.js';
import { explained, withCallback } from './calls.js';
import type { Connection } from './connection.js';
import { IndexFailureError, IndexNotFoundError, InvalidArgumentError, UnambiguousTimeoutError } from './errors.js';
import { DEFAULT_NAME, Keyspace, quoted } from './keyspace.js';
import type { NodeCallback, RequestOptions } from './options.js';
import { Fields } from './results.js';

const PRIMARY_NAME = '#primary';
const POLL_MS = 25;

/** Without a scope and a collection, a change is to the default collection, and a listing is of the whole bucket. */
export interface GetAllQueryIndexesOptions extends RequestOptions {
  scopeName?: string;
  collectionName?: string;
}

export interface CreateQueryIndexOptions extends GetAllQueryIndexesOptions {
  ignoreIfExists?: boolean;
  deferred?: boolean;
  numReplicas?: number;
}

export interface CreatePrimaryQueryIndexOptions extends CreateQueryIndexOptions {
  name?: string;
}

export interface DropQueryIndexOptions extends GetAllQueryIndexesOptions {
  ignoreIfNotExists?: boolean;
}

export interface DropPrimaryQueryIndexOptions extends DropQueryIndexOptions {
  name?: string;
}

export interface WatchQueryIndexOptions extends GetAllQueryIndexesOptions {
  watchPrimary?: boolean;
}

export type BuildQueryIndexOptions = GetAllQueryIndexesOptions;

export class QueryIndex extends Fields<QueryIndex> {
  declare name: string;
  declare isPrimary: boolean;
  declare type: string;
  declare state: string;
  declare indexKey: string[];
  declare condition?: string;
  declare partition?: string;
  declare bucketName?: string;
  declare scopeName?: string;
  declare collectionName?: string;
}

const LISTING = `
  SELECT i.name, IFMISSING(i.is_primary, FALSE) AS isPrimary, i.\`using\` AS \`type\`, i.state, i.index_key AS indexKey,
    i.\`condition\`, bucketName, i.scope_id AS scopeName, collectionName
  FROM system:indexes AS i
  LET bucketName = IFMISSING(i.bucket_id, i.keyspace_id),
    collectionName = CASE WHEN i.bucket_id IS VALUED THEN i.keyspace_id ELSE MISSING END
  WHERE bucketName = $1
    AND ($2 IS NULL OR IFMISSING(i.scope_id, "_default") = $2)
    AND ($3 IS NULL OR IFMISSING(collectionName, "_default") = $3)
  ORDER BY isPrimary DESC, i.name`;

export class QueryIndexManager {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Each key is the name of one field, or a path of names in backticks. */
  createIndex(
    bucketName: string,
    indexName: string,
    keys: string[],
    options?: CreateQueryIndexOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, (given) => {
      if (!Array.isArray(keys) || keys.length === 0)
        throw explained(InvalidArgumentError, 'An index needs an array of keys.');
      const fields = keys.map((key) => (/^`[^`\\]+`(?:\.`[^`\\]+`)*$/.test(key) ? key : quoted(key)));
      return this.#create(bucketName, given, (on) => `CREATE INDEX ${quoted(indexName)} ${on}(${fields.join(', ')})`);
    });
  }

  createPrimaryIndex(
    bucketName: string,
    options?: CreatePrimaryQueryIndexOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, (given) =>
      this.#create(bucketName, given, (on) => `CREATE PRIMARY INDEX ${quoted(given.name ?? PRIMARY_NAME)} ${on}`),
    );
  }

  dropIndex(
    bucketName: string,
    indexName: string,
    options?: DropQueryIndexOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, async (given) => {
      const keyspace = this.#keyspaceOf(bucketName, given);
      try {
        await this.#connection.db.query(`DROP INDEX ${quoted(indexName)} ON ${keyspace.path}`);
      } catch (error) {
        if (!isFailure(error, 'indexNotFound') && !keyspace.isYetToBeCreated(error))
          throw await keyspace.explain(error);
        if (!given.ignoreIfNotExists) throw new IndexNotFoundError(error);
      }
    });
  }

  dropPrimaryIndex(
    bucketName: string,
    options?: DropPrimaryQueryIndexOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, (given) => this.dropIndex(bucketName, given.name ?? PRIMARY_NAME, given));
  }

  getAllIndexes(
    bucketName: string,
    options?: GetAllQueryIndexesOptions,
    callback?: NodeCallback<QueryIndex[]>,
  ): Promise<QueryIndex[]> {
    return withCallback(options, callback, async ({ scopeName, collectionName }) => {
      const parameters = [bucketName, scopeName || null, collectionName || null];
      const { rows } = await this.#connection.db.query<QueryIndex>(LISTING, { parameters });
      return rows.map((row) => new QueryIndex(row));
    });
  }

  /** Gives the names of the indexes whose builds it has started. */
  buildDeferredIndexes(
    bucketName: string,
    options?: BuildQueryIndexOptions,
    callback?: NodeCallback<string[]>,
  ): Promise<string[]> {
    return withCallback(options, callback, async (given) => {
      const deferred = (await this.getAllIndexes(bucketName, given)).filter(({ state }) => state === 'deferred');
      const namesByPath = new Map<string, string[]>();
      for (const index of deferred) {
        const { path } = this.#keyspaceOf(bucketName, index);
        namesByPath.set(path, [...(namesByPath.get(path) ?? []), quoted(index.name)]);
      }
      for (const [path, names] of namesByPath)
        await this.#connection.db.query(`BUILD INDEX ON ${path}(${names.join(', ')})`);
      return deferred.map(({ name }) => name);
    });
  }

  /** Resolves when the indexes are online. `timeout` is in milliseconds. */
  watchIndexes(
    bucketName: string,
    indexNames: string[],
    timeout: number,
    options?: WatchQueryIndexOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, async (given) => {
      const names = given.watchPrimary ? [...indexNames, PRIMARY_NAME] : [...indexNames];
      const deadline = monotonicNow() + timeout;
      for (;;) {
        const waiting = notYetOnline(await this.getAllIndexes(bucketName, given), names);
        if (!waiting) return;
        if (monotonicNow() >= deadline)
          throw explained(UnambiguousTimeoutError, `The index ${waiting.name} is ${waiting.state}.`);
        await waitAtMost(POLL_MS);
      }
    });
  }

  #keyspaceOf(bucketName: string, { scopeName, collectionName }: GetAllQueryIndexesOptions): Keyspace {
    return new Keyspace(this.#connection, bucketName, scopeName || DEFAULT_NAME, collectionName || DEFAULT_NAME);
  }

  async #create(
    bucketName: string,
    options: CreateQueryIndexOptions,
    statementOf: (on: string) => string,
  ): Promise<void> {
    const keyspace = this.#keyspaceOf(bucketName, options);
    const on = `${options.ignoreIfExists ? 'IF NOT EXISTS ' : ''}ON ${keyspace.path}`;
    try {
      await this.#connection.db.query(`${statementOf(on)} WITH {"defer_build": ${Boolean(options.deferred)}}`);
    } catch (error) {
      throw await keyspace.explain(error);
    }
  }
}

/** Throws for an index that never will be. */
function notYetOnline(indexes: readonly QueryIndex[], names: readonly string[]): QueryIndex | undefined {
  const absent = names.find((name) => !indexes.some((index) => index.name === name));
  if (absent !== undefined) throw new IndexNotFoundError(new Error(`There is no index ${absent}.`));
  const waiting = indexes.filter(({ name, state }) => names.includes(name) && state !== 'online');
  const failed = waiting.find(({ state }) => state === 'offline');
  if (failed) throw explained(IndexFailureError, `The index ${failed.name} could not be built. See system:indexes.`);
  return waiting[0];
}

export class CollectionQueryIndexManager {
  readonly #manager: QueryIndexManager;
  readonly #bucket: string;
  readonly #place: GetAllQueryIndexesOptions;

  /** @internal */
  constructor({ connection, bucket, scope, collection }: Keyspace) {
    this.#manager = new QueryIndexManager(connection);
    this.#bucket = bucket;
    this.#place = { scopeName: scope, collectionName: collection };
  }

  createIndex(
    indexName: string,
    keys: string[],
    options?: CreateQueryIndexOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, (given) =>
      this.#manager.createIndex(this.#bucket, indexName, keys, { ...given, ...this.#place }),
    );
  }

  createPrimaryIndex(options?: CreatePrimaryQueryIndexOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, (given) =>
      this.#manager.createPrimaryIndex(this.#bucket, { ...given, ...this.#place }),
    );
  }

  dropIndex(indexName: string, options?: DropQueryIndexOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, (given) =>
      this.#manager.dropIndex(this.#bucket, indexName, { ...given, ...this.#place }),
    );
  }

  dropPrimaryIndex(options?: DropPrimaryQueryIndexOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, (given) =>
      this.#manager.dropPrimaryIndex(this.#bucket, { ...given, ...this.#place }),
    );
  }

  getAllIndexes(options?: GetAllQueryIndexesOptions, callback?: NodeCallback<QueryIndex[]>): Promise<QueryIndex[]> {
    return withCallback(options, callback, (given) =>
      this.#manager.getAllIndexes(this.#bucket, { ...given, ...this.#place }),
    );
  }

  buildDeferredIndexes(options?: BuildQueryIndexOptions, callback?: NodeCallback<string[]>): Promise<string[]> {
    return withCallback(options, callback, (given) =>
      this.#manager.buildDeferredIndexes(this.#bucket, { ...given, ...this.#place }),
    );
  }

  watchIndexes(
    indexNames: string[],
    timeout: number,
    options?: WatchQueryIndexOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, (given) =>
      this.#manager.watchIndexes(this.#bucket, indexNames, timeout, { ...given, ...this.#place }),
    );
  }
}
