import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { didYouMean, quote } from '../errors/wording.js';
import type { Space } from '../kv/backend/keys.js';
import type { DocumentStore } from '../kv/document-store.js';
import type { Mutator } from '../kv/documents/mutator.js';
import type { Catalog } from './catalog.js';
import { checkName, DEFAULT_NAME, pathKey, pathText, type KeyspacePath, type ScopePath } from './names.js';

export interface Keyspace extends KeyspacePath {
  readonly space: Space;
  /** The longest life of a document in seconds, from the collection or else its bucket. 0 means no bound. */
  readonly maxTtl: number;
}

/** What statements and key-value calls need in order to find a keyspace by its name. */
export type KeyspaceLookup = Pick<Keyspaces, 'autoCreate' | 'find' | 'require' | 'forWriting'>;

type Scopes = Map<string, Map<string, Keyspace>>;

/** Buckets, scopes and collections. Changes must run in the writer's turn, so that no write races a drop. */
export class Keyspaces {
  private buckets = new Map<string, Scopes>();
  private bySpace = new Map<Space, Keyspace>();
  /** Spaces that uncommitted writes use for keyspaces yet to be created. Whoever creates one takes its space. */
  private readonly promised = new Map<string, Space>();
  private readonly lookups = new WeakMap<DocumentStore, KeyspaceLookup>();

  constructor(
    private readonly catalog: Catalog,
    readonly autoCreate: boolean,
  ) {
    this.load();
    catalog.onChange(() => this.load());
  }

  /** The keyspaces that exist for `access`. A transaction also has those that it will create. */
  seenFrom(access: DocumentStore): KeyspaceLookup {
    return this.lookups.get(access) ?? this;
  }

  showTo(access: DocumentStore, lookup: KeyspaceLookup): void {
    this.lookups.set(access, lookup);
  }

  bucketNames(): string[] {
    return [...this.buckets.keys()];
  }

  scopes(): ScopePath[] {
    return [...this.buckets].flatMap(([bucket, scopes]) => [...scopes.keys()].map((scope) => ({ bucket, scope })));
  }

  all(): Keyspace[] {
    return [...this.bySpace.values()];
  }

  hasBucket(name: string): boolean {
    return this.buckets.has(name);
  }

  hasScope({ bucket, scope }: ScopePath): boolean {
    return this.buckets.get(bucket)?.has(scope) ?? false;
  }

  find({ bucket, scope, collection }: KeyspacePath): Keyspace | undefined {
    return this.buckets.get(bucket)?.get(scope)?.get(collection);
  }

  findSpace(space: Space): Keyspace | undefined {
    return this.bySpace.get(space);
  }

  require(path: KeyspacePath, offset?: number): Keyspace {
    const keyspace = this.find(path);
    if (keyspace) return keyspace;
    throw this.notFound(path, offset);
  }

  requireBucket(name: string): void {
    if (this.hasBucket(name)) return;
    throw failure('bucketNotFound', `There is no bucket ${quote(name)}.${didYouMean(name, this.buckets.keys())}`);
  }

  requireScope(path: ScopePath): void {
    this.requireBucket(path.bucket);
    if (this.hasScope(path)) return;
    const hint = didYouMean(path.scope, this.buckets.get(path.bucket)!.keys());
    throw failure('scopeNotFound', `There is no scope ${quote(`${path.bucket}.${path.scope}`)}.${hint}`);
  }

  /** The keyspace to write to. With `autoCreate`, a missing one is created if the mutator's job succeeds. */
  forWriting(path: KeyspacePath, mutator: Mutator): Keyspace {
    const existing = this.find(path);
    if (existing) return existing;
    const keyspace = this.promise(path);
    mutator.onSuccess(() => this.createCollection(path));
    return keyspace;
  }

  /** What a missing keyspace will be once it is created. Without `autoCreate`, it throws. */
  promise(path: KeyspacePath): Keyspace {
    if (!this.autoCreate) throw this.notFound(path);
    checkPath(path);
    const space = this.spaceFor(path);
    this.promised.set(pathKey(path), space);
    const [bucket] = this.catalog.all<{ max_ttl: number }>('SELECT max_ttl FROM buckets WHERE name = ?', path.bucket);
    return { ...path, space, maxTtl: bucket?.max_ttl ?? 0 };
  }

  /** False once the keyspace has been created. */
  isPromised(keyspace: Keyspace): boolean {
    return this.promised.get(pathKey(keyspace)) === keyspace.space;
  }

  createBucket(bucket: string, maxTtl = 0): void {
    checkName('bucket', bucket);
    const space = this.spaceFor(defaultCollection(bucket));
    this.catalog.change(() => this.insertBucket(bucket, maxTtl, space));
  }

  createScope({ bucket, scope }: ScopePath): void {
    checkName('scope', scope);
    this.catalog.change(() => this.catalog.run('INSERT INTO scopes VALUES (?, ?)', bucket, scope));
  }

  /** Creates the bucket and the scope too, if they are missing. A `maxTtl` of -1 lifts the bucket's bound. */
  createCollection(path: KeyspacePath, maxTtl = 0): Keyspace {
    checkPath(path);
    const space = this.spaceFor(path);
    const { bucket, scope, collection } = path;
    const isDefault = scope === DEFAULT_NAME && collection === DEFAULT_NAME;
    const defaultSpace = isDefault ? space : this.spaceFor(defaultCollection(bucket));
    this.catalog.change(() => {
      if (!this.hasBucket(bucket)) this.insertBucket(bucket, 0, defaultSpace);
      this.catalog.run('INSERT OR IGNORE INTO scopes VALUES (?, ?)', bucket, scope);
      this.catalog.run(
        'INSERT OR IGNORE INTO collections VALUES (?, ?, ?, ?, ?)',
        space,
        bucket,
        scope,
        collection,
        maxTtl,
      );
    });
    return this.require(path);
  }

  bucketMaxTtl(bucket: string): number {
    return this.catalog.all<{ ttl: number }>('SELECT max_ttl AS ttl FROM buckets WHERE name = ?', bucket)[0]?.ttl ?? 0;
  }

  /** As it was defined: 0 follows the bucket, and -1 means no bound. */
  collectionMaxTtl({ bucket, scope, collection }: KeyspacePath): number {
    const sql = 'SELECT max_ttl AS ttl FROM collections WHERE bucket = ? AND scope = ? AND name = ?';
    return this.catalog.all<{ ttl: number }>(sql, bucket, scope, collection)[0]?.ttl ?? 0;
  }

  setBucketMaxTtl(bucket: string, maxTtl: number): void {
    this.catalog.change(() => this.catalog.run('UPDATE buckets SET max_ttl = ? WHERE name = ?', maxTtl, bucket));
  }

  setCollectionMaxTtl({ space }: Keyspace, maxTtl: number): void {
    this.catalog.change(() => this.catalog.run('UPDATE collections SET max_ttl = ? WHERE space = ?', maxTtl, space));
  }

  dropBucket(bucket: string): void {
    this.catalog.change(() => this.catalog.run('DELETE FROM buckets WHERE name = ?', bucket));
  }

  dropScope({ bucket, scope }: ScopePath): void {
    this.catalog.change(() => this.catalog.run('DELETE FROM scopes WHERE bucket = ? AND name = ?', bucket, scope));
  }

  dropCollection({ space }: Keyspace): void {
    this.catalog.change(() => this.catalog.run('DELETE FROM collections WHERE space = ?', space));
  }

  private spaceFor(path: KeyspacePath): Space {
    return this.promised.get(pathKey(path)) ?? this.catalog.reserveSpace();
  }

  private insertBucket(bucket: string, maxTtl: number, defaultSpace: Space): void {
    this.catalog.run('INSERT INTO buckets VALUES (?, ?)', bucket, maxTtl);
    this.catalog.run('INSERT INTO scopes VALUES (?, ?)', bucket, DEFAULT_NAME);
    this.catalog.run(
      'INSERT INTO collections VALUES (?, ?, ?, ?, 0)',
      defaultSpace,
      bucket,
      DEFAULT_NAME,
      DEFAULT_NAME,
    );
  }

  private notFound(path: KeyspacePath, offset?: number): TuffetError {
    const name = pathText(path);
    const elsewhere = this.all().filter(
      ({ collection, bucket }) => collection === name || (bucket === path.collection && collection === DEFAULT_NAME),
    );
    const hint =
      elsewhere.length > 0 ? ` Did you mean ${pathText(elsewhere[0])}?` : didYouMean(name, this.all().map(pathText));
    const advice = hint || ' Create it, or check the name and the query context.';
    return failure('keyspaceNotFound', `There is no keyspace ${quote(name)}.${advice}`, { offset });
  }

  private load(): void {
    const keyspaces = this.catalog.all<Keyspace>(
      `SELECT space, bucket, scope, c.name AS collection, max(0, iif(c.max_ttl = 0, b.max_ttl, c.max_ttl)) AS maxTtl
       FROM collections c JOIN buckets b ON b.name = c.bucket ORDER BY bucket, scope, c.name`,
    );
    const buckets = new Map<string, Scopes>();
    for (const { bucket, name } of this.catalog.all<{ bucket: string; name: string }>(
      'SELECT * FROM scopes ORDER BY 1, 2',
    )) {
      buckets.set(bucket, (buckets.get(bucket) ?? new Map()).set(name, new Map()));
    }
    for (const keyspace of keyspaces)
      buckets.get(keyspace.bucket)!.get(keyspace.scope)!.set(keyspace.collection, keyspace);
    this.buckets = buckets;
    this.bySpace = new Map(keyspaces.map((keyspace) => [keyspace.space, keyspace]));
    for (const [key, space] of this.promised) if (this.bySpace.has(space)) this.promised.delete(key);
  }
}

function defaultCollection(bucket: string): KeyspacePath {
  return { bucket, scope: DEFAULT_NAME, collection: DEFAULT_NAME };
}

function checkPath({ bucket, scope, collection }: KeyspacePath): void {
  checkName('bucket', bucket);
  checkName('scope', scope);
  checkName('collection', collection);
}

/** Shortens an expiry to the keyspace's `maxTtl`. */
export function boundedExpiry({ maxTtl }: Keyspace, expiresAt: number, now: number): number {
  return maxTtl === 0 ? expiresAt : Math.min(expiresAt || Infinity, now + maxTtl * 1000);
}
