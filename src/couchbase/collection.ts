import type * as Tuffet from '../api/types.js';
import { TuffetError } from '../errors/tuffet-error.js';
import { BinaryCollection } from './binary-collection.js';
import { explained, optionsAndCallback, translated, withCallback } from './calls.js';
import { fromCas, toCas, type CasInput } from './cas.js';
import { CouchbaseList, CouchbaseMap, CouchbaseQueue, CouchbaseSet } from './data-structures.js';
import { DocumentNotFoundError, InvalidArgumentError } from './errors.js';
import { DEFAULT_NAME, written, type Keyspace } from './keyspace.js';
import {
  StoreSemantics,
  toExpiry,
  type GetOptions,
  type InsertOptions,
  type MutateInOptions,
  type NodeCallback,
  type ReadOptions,
  type RemoveOptions,
  type ReplaceOptions,
  type ReplicaOptions,
  type RequestOptions,
  type ScanOptions,
  type TouchOptions,
  type UpsertOptions,
} from './options.js';
import { CollectionQueryIndexManager } from './query-index-manager.js';
import {
  ExistsResult,
  GetReplicaResult,
  GetResult,
  LookupInReplicaResult,
  LookupInResult,
  LookupInResultEntry,
  MutateInResult,
  MutateInResultEntry,
  MutationResult,
  type ScanResult,
} from './results.js';
import { scan, type ScanType } from './scan.js';
import type { LookupInSpec, MutateInSpec } from './specs.js';
import { StreamableReplicasPromise, StreamableScanPromise } from './streamable-promises.js';

const STORE_SEMANTICS = {
  [StoreSemantics.Replace]: 'replace',
  [StoreSemantics.Upsert]: 'upsert',
  [StoreSemantics.Insert]: 'insert',
} as const;

export class Collection {
  static readonly DEFAULT_NAME = DEFAULT_NAME;

  /** @internal */
  readonly keyspace: Keyspace;

  /** @internal */
  constructor(keyspace: Keyspace) {
    this.keyspace = keyspace;
  }

  get name(): string {
    return this.keyspace.collection;
  }

  get(key: string, options?: GetOptions, callback?: NodeCallback<GetResult>): Promise<GetResult> {
    return withCallback(options, callback, async ({ project, withExpiry, transcoder }) => {
      const found = await this.keyspace.call(key, (documents) => documents.get(key, { project }));
      const result = this.#resultOf(found, { transcoder });
      if (withExpiry) result.expiryTime = found.expiryTime ?? 0;
      return result;
    });
  }

  exists(key: string, options?: RequestOptions, callback?: NodeCallback<ExistsResult>): Promise<ExistsResult> {
    return withCallback(options, callback, async () => {
      try {
        const { exists, cas } = await this.keyspace.call(key, (documents) => documents.exists(key));
        return new ExistsResult({ exists, cas: cas === undefined ? undefined : toCas(cas) });
      } catch (error) {
        if (error instanceof DocumentNotFoundError) return new ExistsResult({ exists: false, cas: undefined });
        throw error;
      }
    });
  }

  insert(
    key: string,
    value: unknown,
    options?: InsertOptions,
    callback?: NodeCallback<MutationResult>,
  ): Promise<MutationResult> {
    return withCallback(options, callback, (given) => {
      const { content, flags } = this.keyspace.encode(value, given);
      return this.#write(key, (documents) => documents.insert(key, content, { flags, expiry: toExpiry(given.expiry) }));
    });
  }

  upsert(
    key: string,
    value: unknown,
    options?: UpsertOptions,
    callback?: NodeCallback<MutationResult>,
  ): Promise<MutationResult> {
    return withCallback(options, callback, (given) => {
      const { content, flags } = this.keyspace.encode(value, given);
      return this.#write(key, (documents) => documents.upsert(key, content, { flags, ...expiryOptions(given) }));
    });
  }

  replace(
    key: string,
    value: unknown,
    options?: ReplaceOptions,
    callback?: NodeCallback<MutationResult>,
  ): Promise<MutationResult> {
    return withCallback(options, callback, (given) => {
      const { content, flags } = this.keyspace.encode(value, given);
      const own = { flags, cas: fromCas(given.cas), ...expiryOptions(given) };
      return this.#write(key, (documents) => documents.replace(key, content, own));
    });
  }

  remove(key: string, options?: RemoveOptions, callback?: NodeCallback<MutationResult>): Promise<MutationResult> {
    return withCallback(options, callback, ({ cas }) =>
      this.#write(key, (documents) => documents.remove(key, { cas: fromCas(cas) })),
    );
  }

  touch(
    key: string,
    expiry: number | Date,
    options?: TouchOptions,
    callback?: NodeCallback<MutationResult>,
  ): Promise<MutationResult> {
    return withCallback(options, callback, () =>
      this.#write(key, (documents) => documents.touch(key, toExpiry(expiry))),
    );
  }

  getAndTouch(
    key: string,
    expiry: number | Date,
    options?: ReadOptions,
    callback?: NodeCallback<GetResult>,
  ): Promise<GetResult> {
    return withCallback(options, callback, async (given) =>
      this.#resultOf(await this.keyspace.call(key, (documents) => documents.getAndTouch(key, toExpiry(expiry))), given),
    );
  }

  /** `lockTime` is in seconds, up to 30. */
  getAndLock(
    key: string,
    lockTime: number,
    options?: ReadOptions,
    callback?: NodeCallback<GetResult>,
  ): Promise<GetResult> {
    return withCallback(options, callback, async (given) =>
      this.#resultOf(await this.keyspace.call(key, (documents) => documents.getAndLock(key, lockTime)), given),
    );
  }

  unlock(key: string, cas: CasInput, options?: RequestOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, () =>
      this.keyspace.call(key, (documents) => documents.unlock(key, fromCas(cas)!)),
    );
  }

  lookupIn(
    key: string,
    specs: LookupInSpec[],
    options?: RequestOptions,
    callback?: NodeCallback<LookupInResult>,
  ): Promise<LookupInResult> {
    return withCallback(options, callback, async () => {
      const { content, cas } = await this.keyspace.call(key, (documents) => documents.lookupIn(key, specs));
      return new LookupInResult({ content: content.map(lookupEntryOf), cas: toCas(cas) });
    });
  }

  mutateIn(
    key: string,
    specs: MutateInSpec[],
    options?: MutateInOptions,
    callback?: NodeCallback<MutateInResult>,
  ): Promise<MutateInResult> {
    return withCallback(options, callback, async (given) => {
      const semantics = given.upsertDocument ? StoreSemantics.Upsert : (given.storeSemantics ?? StoreSemantics.Replace);
      const storeSemantics = STORE_SEMANTICS[semantics];
      if (!storeSemantics) throw explained(InvalidArgumentError, 'storeSemantics must be a member of StoreSemantics.');
      const own = { storeSemantics, cas: fromCas(given.cas), ...expiryOptions(given) };
      const result = await this.keyspace.call(key, (documents) => documents.mutateIn(key, specs, own));
      const content = result.content.map(({ value }) => new MutateInResultEntry({ value }));
      return new MutateInResult({ content, ...written(result) });
    });
  }

  scan(
    type: ScanType,
    options?: ScanOptions,
    callback?: NodeCallback<ScanResult[]>,
  ): StreamableScanPromise<ScanResult[], ScanResult> {
    const [given, done] = optionsAndCallback(options, callback);
    return new StreamableScanPromise(() => scan(this.keyspace, type, given), done);
  }

  // As on a cluster of one node, the only copy of a document is the active one.

  getAnyReplica(
    key: string,
    options?: ReplicaOptions,
    callback?: NodeCallback<GetReplicaResult>,
  ): Promise<GetReplicaResult> {
    return withCallback(options, callback, async ({ transcoder }) => {
      const { content, cas } = await this.get(key, { transcoder });
      return new GetReplicaResult({ content, cas, isReplica: false });
    });
  }

  getAllReplicas(
    key: string,
    options?: ReplicaOptions,
    callback?: NodeCallback<GetReplicaResult[]>,
  ): Promise<GetReplicaResult[]> {
    const [given, done] = optionsAndCallback(options, callback);
    return new StreamableReplicasPromise(() => this.getAnyReplica(key, given), done);
  }

  lookupInAnyReplica(
    key: string,
    specs: LookupInSpec[],
    options?: ReplicaOptions,
    callback?: NodeCallback<LookupInReplicaResult>,
  ): Promise<LookupInReplicaResult> {
    return withCallback(options, callback, async () => {
      const { content, cas } = await this.lookupIn(key, specs);
      return new LookupInReplicaResult({ content, cas, isReplica: false });
    });
  }

  lookupInAllReplicas(
    key: string,
    specs: LookupInSpec[],
    options?: ReplicaOptions,
    callback?: NodeCallback<LookupInReplicaResult[]>,
  ): Promise<LookupInReplicaResult[]> {
    const [, done] = optionsAndCallback(options, callback);
    return new StreamableReplicasPromise(() => this.lookupInAnyReplica(key, specs), done);
  }

  binary(): BinaryCollection {
    return new BinaryCollection(this.keyspace);
  }

  queryIndexes(): CollectionQueryIndexManager {
    return new CollectionQueryIndexManager(this.keyspace);
  }

  list(key: string): CouchbaseList {
    return new CouchbaseList(this.keyspace, key);
  }

  queue(key: string): CouchbaseQueue {
    return new CouchbaseQueue(this.keyspace, key);
  }

  map(key: string): CouchbaseMap {
    return new CouchbaseMap(this.keyspace, key);
  }

  set(key: string): CouchbaseSet {
    return new CouchbaseSet(this.keyspace, key);
  }

  async #write(
    key: string,
    work: (documents: Tuffet.Collection) => Promise<Tuffet.MutationResult>,
  ): Promise<MutationResult> {
    return new MutationResult(written(await this.keyspace.call(key, work)));
  }

  #resultOf(found: Tuffet.GetResult<unknown>, options: ReadOptions): GetResult {
    return new GetResult({
      content: this.keyspace.decode(found, options),
      cas: toCas(found.cas),
      expiryTime: undefined,
    });
  }
}

function expiryOptions({
  expiry,
  preserveExpiry,
}: UpsertOptions): Pick<Tuffet.UpsertOptions, 'expiry' | 'preserveExpiry'> {
  return { expiry: toExpiry(expiry), preserveExpiry: Boolean(preserveExpiry) };
}

function lookupEntryOf({ value, error }: Tuffet.LookupInEntry): LookupInResultEntry {
  return new LookupInResultEntry({
    error: error && (translated(new TuffetError(error.code, error.message)) as Error),
    value: ArrayBuffer.isView(value) ? Buffer.from(value as Uint8Array) : value,
  });
}
