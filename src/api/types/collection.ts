/** Changes with every write of a document, and never repeats. */
export type Cas = number;

/** Seconds from now if under 1,000,000,000, a Unix time in seconds from there on, or a date. 0 means never. */
export type Expiry = number | Date;

export interface GetResult<Content> {
  content: Content;
  cas: Cas;
  flags: number;
  /** A Unix time in seconds, if the document expires. */
  expiryTime?: number;
  xattrs?: Record<string, unknown>;
}

export interface GetOptions {
  /** Paths such as `address.city`. The content then has only those of them that exist. */
  project?: readonly string[];
}

export interface MutationResult {
  cas: Cas;
}

export interface InsertOptions {
  expiry?: Expiry;
  /** A 32-bit number of your own. */
  flags?: number;
  /** Extended attributes: JSON beside the document. Given, they replace the old ones. Left out, those stay. */
  xattrs?: Readonly<Record<string, unknown>>;
}

export interface UpsertOptions extends InsertOptions {
  /** Keeps the expiry of a document that exists. `expiry` then applies to a new one only. */
  preserveExpiry?: boolean;
}

export interface RemoveOptions {
  /** Fails unless the document still has this CAS. 0 matches any. */
  cas?: Cas;
}

export interface ReplaceOptions extends UpsertOptions, RemoveOptions {}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- untyped JSON, as in the Couchbase SDK and JSON.parse
export type Untyped = any;

export interface LookupInSpec {
  op: 'get' | 'exists' | 'count';
  /** Such as `address.lines[0]`. The empty path is the whole document. */
  path: string;
  /** Reads the extended attributes, `$document` among them, and not the document. */
  xattr?: boolean;
}

export interface LookupInEntry {
  value?: Untyped;
  /** Why there is no value. Code 31100 means that the path does not exist. */
  error: { code: number; message: string } | null;
}

export interface LookupInResult {
  /** One entry for each spec. */
  content: LookupInEntry[];
  cas: Cas;
}

export interface MutateInSpec {
  op:
    | 'insert'
    | 'upsert'
    | 'replace'
    | 'remove'
    | 'arrayAppend'
    | 'arrayPrepend'
    | 'arrayInsert'
    | 'arrayAddUnique'
    | 'increment'
    | 'decrement';
  path: string;
  value?: unknown;
  /** Creates the missing parents, and the missing array of an operation that adds to one. */
  createPath?: boolean;
  /** The value is an array of elements to add, and not one element. */
  multi?: boolean;
  /** Changes the extended attributes, and not the document. */
  xattr?: boolean;
  /** For an extended attribute, in place of `value`: this field of `$document`, as it is after the write. */
  macro?: 'CAS' | 'value_crc32c';
}

export interface MutateInOptions extends Pick<ReplaceOptions, 'cas' | 'expiry' | 'preserveExpiry'> {
  /** Whether the document must exist (the default), may be created, or must be created. */
  storeSemantics?: 'replace' | 'upsert' | 'insert';
}

export interface MutateInResult extends MutationResult {
  /** One entry for each spec. That of a counter has its new value. */
  content: { value?: number | bigint }[];
}

export interface CounterOptions {
  /** What a missing counter is created with. The step is not applied to it. */
  initial?: number | bigint;
  /** For a counter that is created. One that exists keeps its expiry. */
  expiry?: Expiry;
}

export interface CounterResult extends MutationResult {
  /** A `bigint` beyond 2^53. */
  value: number | bigint;
}

/** Key-value access to one keyspace. Each call is atomic. */
export interface Collection<Content = Untyped> {
  readonly name: string;
  /** Rejects with code 17014 when there is no such document. */
  get(key: string, options: { project: readonly string[] }): Promise<GetResult<Partial<Content>>>;
  get(key: string, options?: GetOptions): Promise<GetResult<Content>>;
  /** One entry for each key, undefined where there is no document, all from one consistent state. */
  getMany(keys: Iterable<string>): Promise<(GetResult<Content> | undefined)[]>;
  exists(key: string): Promise<{ exists: boolean; cas?: Cas }>;
  /** Rejects with code 17012 when the key is taken. */
  insert(key: string, content: Content, options?: InsertOptions): Promise<MutationResult>;
  upsert(key: string, content: Content, options?: UpsertOptions): Promise<MutationResult>;
  /** One commit. An entry's own options win over `options`. */
  upsertMany(
    entries: Iterable<readonly [key: string, content: Content, options?: UpsertOptions]>,
    options?: UpsertOptions,
  ): Promise<MutationResult[]>;
  /** Rejects with code 17014 when there is no such document, and 12033 when `cas` is out of date. */
  replace(key: string, content: Content, options?: ReplaceOptions): Promise<MutationResult>;
  remove(key: string, options?: RemoveOptions): Promise<MutationResult>;
  /** Changes only the expiry. */
  touch(key: string, expiry: Expiry): Promise<MutationResult>;
  getAndTouch(key: string, expiry: Expiry): Promise<GetResult<Content>>;
  /** For up to 30 seconds, only a write with the returned CAS can change the document. Others fail with code 31110. */
  getAndLock(key: string, seconds: number): Promise<GetResult<Content>>;
  unlock(key: string, cas: Cas): Promise<void>;
  /** Reads up to 16 parts of one version of a document. */
  lookupIn(key: string, specs: readonly LookupInSpec[]): Promise<LookupInResult>;
  /**
   * Makes up to 16 changes to a document, in order: all of them or none.
   *
   * @example
   * await posts.mutateIn('p1', [
   *   { op: 'increment', path: 'likes', value: 1 },
   *   { op: 'arrayAddUnique', path: 'likedBy', value: 'ada', createPath: true },
   * ]);
   */
  mutateIn(key: string, specs: readonly MutateInSpec[], options?: MutateInOptions): Promise<MutateInResult>;
  /** Adds `delta`, by default 1, to a document that is a whole number. */
  increment(key: string, delta?: number | bigint, options?: CounterOptions): Promise<CounterResult>;
  /** Like `increment`. It stops at 0. */
  decrement(key: string, delta?: number | bigint, options?: CounterOptions): Promise<CounterResult>;
  /** Adds bytes, or a string as UTF-8, after the stored bytes. The document is binary from then on. */
  append(key: string, data: string | Uint8Array, options?: RemoveOptions): Promise<MutationResult>;
  prepend(key: string, data: string | Uint8Array, options?: RemoveOptions): Promise<MutationResult>;
}
