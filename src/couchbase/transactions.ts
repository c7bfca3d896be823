import type * as Tuffet from '../api/types.js';
import type { Untyped } from '../api/types.js';
import { isFailure } from '../errors/tuffet-error.js';
import { startTimer } from '../host/clock.js';
import { nodeCrypto } from '../host/node-crypto.js';
import type { Scope } from './bucket.js';
import { explained, translated } from './calls.js';
import { fromCas, toCas, type Cas } from './cas.js';
import type { Collection } from './collection.js';
import type { Connection } from './connection.js';
import {
  DocumentNotFoundError,
  InvalidArgumentError,
  TransactionCommitAmbiguousError,
  TransactionExpiredError,
  TransactionFailedError,
  TransactionOperationFailedError,
} from './errors.js';
import { Keyspace } from './keyspace.js';
import type { DurabilityLevel } from './options.js';
import { QueryRequest, type QueryOptions, type QueryResult, type QueryScanConsistency } from './query.js';
import { Fields } from './results.js';
import type { Transcoder } from './transcoders.js';

const DEFAULT_TIMEOUT_MS = 15_000;

export interface TransactionOptions {
  durabilityLevel?: DurabilityLevel;
  /** Milliseconds for all attempts together. Default 15,000. */
  timeout?: number;
}

/** Only `timeout` has an effect. */
export interface TransactionsConfig extends TransactionOptions {
  kvTimeout?: number;
  queryConfig?: { scanConsistency?: QueryScanConsistency };
  cleanupConfig?: {
    cleanupWindow?: number;
    disableLostAttemptCleanup?: boolean;
    disableClientAttemptCleanup?: boolean;
  };
  metadataCollection?: { bucket: string; scope?: string; collection?: string };
}

export interface TransactionQueryOptions extends QueryOptions {
  scope?: Scope;
}

export interface TransactionGetOptions {
  transcoder?: Transcoder;
}

export type TransactionInsertOptions = TransactionGetOptions;
export type TransactionReplaceOptions = TransactionGetOptions;

/** They have no effect: a transaction reads one state. */
export enum TransactionGetMultiMode {
  PrioritiseLatency = 'prioritise_latency',
  DisableReadSkewDetection = 'disable_read_skew_detection',
  PrioritiseReadSkewDetection = 'prioritise_read_skew_detection',
}

export interface TransactionGetMultiOptions {
  mode?: TransactionGetMultiMode;
}

export class DocumentId {
  bucket = '';
  scope = '';
  collection = '';
  key = '';
}

export class TransactionResult extends Fields<TransactionResult> {
  declare transactionId: string;
  declare unstagingComplete: boolean;
}

export class TransactionGetResult extends Fields<TransactionGetResult> {
  declare id: DocumentId;
  declare content: Untyped;
  declare cas: Cas;
}

export class TransactionGetMultiSpec {
  constructor(
    public collection: Collection,
    public id: string,
    public transcoder?: Transcoder,
  ) {}
}

export class TransactionGetMultiResultEntry extends Fields<TransactionGetMultiResultEntry> {
  declare error: Error | null;
  declare value?: Untyped;
}

export class TransactionGetMultiResult extends Fields<TransactionGetMultiResult> {
  declare content: TransactionGetMultiResultEntry[];

  exists(index: number): boolean {
    return this.#entryAt(index).error === null;
  }

  contentAt(index: number): Untyped {
    const { error, value } = this.#entryAt(index);
    if (error) throw error;
    return value;
  }

  #entryAt(index: number): TransactionGetMultiResultEntry {
    if (this.content[index]) return this.content[index];
    throw explained(InvalidArgumentError, `The result has no entry ${index}.`);
  }
}

export class TransactionAttemptContext {
  readonly #connection: Connection;
  readonly #session: Tuffet.Transaction;
  /** The commit checks these. A document from anywhere else must still have its CAS. */
  readonly #seen = new WeakSet<TransactionGetResult>();
  /** @internal A replace or remove that failed. It fails the transaction even if the program catches it. */
  failure: Error | undefined;

  /** @internal */
  constructor(connection: Connection, session: Tuffet.Transaction) {
    this.#connection = connection;
    this.#session = session;
  }

  async get(collection: Collection, key: string, options?: TransactionGetOptions): Promise<TransactionGetResult> {
    const keyspace = this.#keyspaceOf(collection);
    const found = await keyspace.call(key, (documents) => documents.get(key), this.#session);
    return this.#resultOf(keyspace, key, keyspace.decode(found, options), found);
  }

  async getMulti(
    specs: TransactionGetMultiSpec[],
    options?: TransactionGetMultiOptions,
  ): Promise<TransactionGetMultiResult>;
  async getMulti(specs: TransactionGetMultiSpec[]): Promise<TransactionGetMultiResult> {
    const entryOf = async (spec: TransactionGetMultiSpec): Promise<TransactionGetMultiResultEntry> => {
      try {
        const { content } = await this.get(spec.collection, spec.id, spec);
        return new TransactionGetMultiResultEntry({ value: content, error: null });
      } catch (error) {
        if (error instanceof DocumentNotFoundError) return new TransactionGetMultiResultEntry({ error });
        throw error;
      }
    };
    return new TransactionGetMultiResult({ content: await Promise.all(specs.map(entryOf)) });
  }

  // The only copy of a document is the active one.
  readonly getReplicaFromPreferredServerGroup: TransactionAttemptContext['get'] = (...args) => this.get(...args);
  readonly getMultiReplicasFromPreferredServerGroup: TransactionAttemptContext['getMulti'] = (specs) =>
    this.getMulti(specs);

  async insert(
    collection: Collection,
    key: string,
    value: unknown,
    options?: TransactionInsertOptions,
  ): Promise<TransactionGetResult> {
    const keyspace = this.#keyspaceOf(collection);
    const { content, flags } = keyspace.encode(value, options);
    const result = await keyspace.call(key, (documents) => documents.insert(key, content, { flags }), this.#session);
    return this.#resultOf(keyspace, key, value, result);
  }

  replace(
    document: TransactionGetResult,
    value: unknown,
    options?: TransactionReplaceOptions,
  ): Promise<TransactionGetResult> {
    return this.#change(document, async (documents, keyspace, cas) => {
      const { key } = document.id;
      const { content, flags } = keyspace.encode(value, options);
      return this.#resultOf(
        keyspace,
        key,
        value,
        await documents.replace(key, content, { flags, cas, preserveExpiry: true }),
      );
    });
  }

  async remove(document: TransactionGetResult): Promise<void> {
    await this.#change(document, (documents, _keyspace, cas) => documents.remove(document.id.key, { cas }));
  }

  async query<Row = Untyped>(statement: string, options?: TransactionQueryOptions): Promise<QueryResult<Row>> {
    const queryContext = options?.scope?.queryContext ?? options?.queryContext;
    return new QueryRequest<Row>(statement, { ...options, queryContext }).all(this.#session);
  }

  #keyspaceOf(collection: Collection): Keyspace {
    if (collection?.keyspace?.connection.db === this.#connection.db) return collection.keyspace;
    throw explained(InvalidArgumentError, 'A transaction takes the collections of its own database.');
  }

  async #change<Result>(
    document: TransactionGetResult,
    work: (documents: Tuffet.Collection, keyspace: Keyspace, cas: number | undefined) => Promise<Result>,
  ): Promise<Result> {
    try {
      if (!document?.id) throw explained(InvalidArgumentError, "Pass what the transaction's get or insert returned.");
      const { bucket, scope, collection, key } = document.id;
      const keyspace = new Keyspace(this.#connection, bucket, scope, collection);
      const cas = this.#seen.has(document) ? undefined : fromCas(document.cas);
      return await keyspace.call(key, (documents) => work(documents, keyspace, cas), this.#session);
    } catch (error) {
      throw (this.failure = new TransactionOperationFailedError(error as Error));
    }
  }

  #resultOf(
    { bucket, scope, collection }: Keyspace,
    key: string,
    content: unknown,
    { cas }: Tuffet.MutationResult,
  ): TransactionGetResult {
    const id = Object.assign(new DocumentId(), { bucket, scope, collection, key });
    const result = new TransactionGetResult({ id, content, cas: toCas(cas) });
    this.#seen.add(result);
    return result;
  }
}

export class Transactions {
  readonly #connection: Connection;
  readonly #timeout: number;

  /** @internal */
  constructor(connection: Connection, config: TransactionsConfig | undefined) {
    this.#connection = connection;
    this.#timeout = config?.timeout || DEFAULT_TIMEOUT_MS;
  }

  /** Commits all that `logic` does, or nothing. After a conflict it runs again, until the timeout. */
  async run(
    logic: (attempt: TransactionAttemptContext) => Promise<unknown>,
    options?: TransactionOptions,
  ): Promise<TransactionResult> {
    const { db } = this.#connection;
    const expiry = new AbortController();
    const timeout = options?.timeout || this.#timeout;
    const cancel = startTimer(timeout, () => expiry.abort(), { keepAlive: true });
    const attempt = async (session: Tuffet.Transaction): Promise<void> => {
      const context = new TransactionAttemptContext(this.#connection, session);
      await logic(context);
      if (context.failure) throw context.failure;
    };
    try {
      await db.transaction(attempt, { timeout: 0, maxAttempts: Number.MAX_SAFE_INTEGER, signal: expiry.signal });
      return new TransactionResult({ transactionId: nodeCrypto().randomUUID(), unstagingComplete: true });
    } catch (error) {
      if (expiry.signal.aborted && isFailure(error, 'cancelled')) {
        throw new TransactionExpiredError(new Error(`The transaction did not commit within ${timeout} ms.`));
      }
      if (isFailure(error, 'outcomeUnknown')) throw new TransactionCommitAmbiguousError(error);
      throw new TransactionFailedError(translated(error) as Error);
    } finally {
      cancel();
    }
  }
}
