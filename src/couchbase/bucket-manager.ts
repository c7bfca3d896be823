import { withCallback } from './calls.js';
import type { Connection } from './connection.js';
import { collectionsOf, maxExpiries } from './definitions.js';
import { BucketNotFoundError } from './errors.js';
import { quoted } from './keyspace.js';
import { DurabilityLevel, type NodeCallback, type RequestOptions } from './options.js';
import { Fields } from './results.js';

/** Documents that one statement of a flush removes, so that any bucket fits the memory quota. */
const FLUSH_BATCH = 500;

export enum BucketType {
  Couchbase = 'membase',
  Memcached = 'memcached',
  Ephemeral = 'ephemeral',
}

export enum ConflictResolutionType {
  Timestamp = 'lww',
  SequenceNumber = 'seqno',
  Custom = 'custom',
}

export enum StorageBackend {
  Couchstore = 'couchstore',
  Magma = 'magma',
}

export enum EvictionPolicy {
  FullEviction = 'fullEviction',
  ValueOnly = 'valueOnly',
  NotRecentlyUsed = 'nruEviction',
  NoEviction = 'noEviction',
}

export enum CompressionMode {
  Off = 'off',
  Passive = 'passive',
  Active = 'active',
}

/** Tuffet keeps the name and `maxExpiry`. The rest describe a cluster's memory and replicas. */
export interface IBucketSettings {
  name: string;
  /** The longest life of a document in seconds, or 0 for no bound. */
  maxExpiry?: number;
  /** An older name of `maxExpiry`. */
  maxTTL?: number;
  ramQuotaMB?: number;
  flushEnabled?: boolean;
  numReplicas?: number;
  replicaIndexes?: boolean;
  numVBuckets?: number;
  bucketType?: BucketType | string;
  storageBackend?: StorageBackend | string;
  evictionPolicy?: EvictionPolicy | string;
  ejectionMethod?: EvictionPolicy | string;
  compressionMode?: CompressionMode | string;
  minimumDurabilityLevel?: DurabilityLevel | string;
  durabilityMinLevel?: string;
  historyRetentionCollectionDefault?: boolean;
  historyRetentionBytes?: number;
  historyRetentionDuration?: number;
}

export interface ICreateBucketSettings extends IBucketSettings {
  conflictResolutionType?: ConflictResolutionType | string;
}

export class BucketSettings extends Fields<IBucketSettings> implements IBucketSettings {
  declare name: string;
  declare maxExpiry?: number;
  declare ramQuotaMB: number;
  declare flushEnabled?: boolean;
  declare numReplicas?: number;
  declare replicaIndexes?: boolean;
  declare bucketType?: BucketType;
  declare storageBackend?: StorageBackend | string;
  declare evictionPolicy?: EvictionPolicy;
  declare compressionMode?: CompressionMode;
  declare minimumDurabilityLevel?: DurabilityLevel;

  get maxTTL(): number {
    return this.maxExpiry ?? 0;
  }

  set maxTTL(seconds: number) {
    this.maxExpiry = seconds;
  }
}

export type CreateBucketOptions = RequestOptions;
export type UpdateBucketOptions = RequestOptions;
export type DropBucketOptions = RequestOptions;
export type GetBucketOptions = RequestOptions;
export type GetAllBucketsOptions = RequestOptions;
export type FlushBucketOptions = RequestOptions;

export class BucketManager {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  createBucket(
    settings: ICreateBucketSettings,
    options?: RequestOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, () => this.#define('CREATE', settings));
  }

  updateBucket(settings: IBucketSettings, options?: RequestOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, () => this.#define('ALTER', settings));
  }

  dropBucket(name: string, options?: RequestOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, async () => {
      await this.#connection.db.query(`DROP BUCKET ${quoted(name)}`);
    });
  }

  getBucket(name: string, options?: RequestOptions, callback?: NodeCallback<BucketSettings>): Promise<BucketSettings> {
    return withCallback(options, callback, async () => {
      const found = (await this.getAllBuckets()).find((bucket) => bucket.name === name);
      if (found) return found;
      throw new BucketNotFoundError(new Error(`There is no bucket ${name}.`));
    });
  }

  getAllBuckets(options?: RequestOptions, callback?: NodeCallback<BucketSettings[]>): Promise<BucketSettings[]> {
    return withCallback(options, callback, async () => {
      const { rows } = await this.#connection.db.query<string>('SELECT RAW name FROM system:buckets ORDER BY name');
      const expiries = await maxExpiries(this.#connection, 'bucket');
      return rows.map(
        (name) =>
          new BucketSettings({
            name,
            maxExpiry: expiries.get(quoted(name)) ?? 0,
            ramQuotaMB: 0,
            flushEnabled: true,
            numReplicas: 0,
            replicaIndexes: false,
            bucketType: BucketType.Couchbase,
            minimumDurabilityLevel: DurabilityLevel.None,
          }),
      );
    });
  }

  /** Removes the documents, and keeps the scopes, collections and indexes. */
  flushBucket(bucket: string, options?: RequestOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, async () => {
      await this.getBucket(bucket);
      for (const { scope, name } of await collectionsOf(this.#connection, bucket)) {
        await this.#empty(quoted(bucket, scope, name));
      }
    });
  }

  async #define(verb: 'CREATE' | 'ALTER', { name, maxExpiry, maxTTL }: IBucketSettings): Promise<void> {
    const parameters = [{ maxTTL: maxExpiry ?? maxTTL }];
    await this.#connection.db.query(`${verb} BUCKET ${quoted(name)} WITH $1`, { parameters });
  }

  /** Each statement starts after the last key of the one before, so none reads past what is already removed. */
  async #empty(path: string): Promise<void> {
    const keys = `SELECT RAW META(s).id FROM ${path} AS s WHERE META(s).id > $1 ORDER BY META(s).id LIMIT ${FLUSH_BATCH}`;
    for (let after = ''; ;) {
      const { rows } = await this.#connection.db.query<string>(keys, { parameters: [after] });
      if (rows.length === 0) return;
      await this.#connection.db.query(`DELETE FROM ${path} USE KEYS $1`, { parameters: [rows] });
      after = rows.at(-1)!;
    }
  }
}
