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

/** Key-value access to one keyspace. Each call is atomic. */
export interface Collection<Content = Untyped> {
  readonly name: string;
  /** Rejects with code 17014 when there is no such document. */
  get(key: string): Promise<GetResult<Content>>;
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
}
