import { explained, withCallback } from './calls.js';
import type { Connection } from './connection.js';
import { collectionsOf, maxExpiries } from './definitions.js';
import { BucketNotFoundError, FeatureNotAvailableError } from './errors.js';
import { DEFAULT_NAME, Keyspace, quoted, scopesOf } from './keyspace.js';
import type { NodeCallback, RequestOptions } from './options.js';
import { Fields } from './results.js';

export interface CreateCollectionSettings {
  /** The longest life of a document in seconds. 0 follows the bucket, and -1 means no bound. */
  maxExpiry?: number;
  history?: boolean;
}

export interface ICollectionSpec extends CreateCollectionSettings {
  name: string;
  scopeName: string;
}

export type UpdateCollectionSettings = CreateCollectionSettings;
export type CreateCollectionOptions = RequestOptions;
export type UpdateCollectionOptions = RequestOptions;
export type DropCollectionOptions = RequestOptions;
export type GetAllScopesOptions = RequestOptions;
export type CreateScopeOptions = RequestOptions;
export type DropScopeOptions = RequestOptions;

export class CollectionSpec extends Fields<CollectionSpec> {
  declare name: string;
  declare scopeName: string;
  declare maxExpiry?: number;
  declare history?: boolean;
}

export class ScopeSpec extends Fields<ScopeSpec> {
  declare name: string;
  declare collections: CollectionSpec[];
}

export class CollectionManager {
  readonly #connection: Connection;
  readonly #bucket: string;

  /** @internal */
  constructor(connection: Connection, bucket: string) {
    this.#connection = connection;
    this.#bucket = bucket;
  }

  getAllScopes(options?: RequestOptions, callback?: NodeCallback<ScopeSpec[]>): Promise<ScopeSpec[]> {
    return withCallback(options, callback, async () => {
      const scopes = await scopesOf(this.#connection, this.#bucket);
      const collections = await collectionsOf(this.#connection, this.#bucket);
      if (scopes.length === 0) {
        if (!this.#connection.autoCreates)
          throw new BucketNotFoundError(new Error(`There is no bucket ${this.#bucket}.`));
        scopes.push(DEFAULT_NAME);
        collections.push({ scope: DEFAULT_NAME, name: DEFAULT_NAME });
      }
      const expiries = await maxExpiries(this.#connection, 'collection');
      const specs = collections.map(({ scope, name }) => {
        const maxExpiry = expiries.get(quoted(this.#bucket, scope, name)) ?? 0;
        return new CollectionSpec({ name, scopeName: scope, maxExpiry, history: false });
      });
      return scopes.map(
        (name) => new ScopeSpec({ name, collections: specs.filter(({ scopeName }) => scopeName === name) }),
      );
    });
  }

  createScope(name: string, options?: RequestOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, () => this.#create(`CREATE SCOPE ${quoted(this.#bucket, name)}`));
  }

  dropScope(name: string, options?: RequestOptions, callback?: NodeCallback<void>): Promise<void> {
    return withCallback(options, callback, async () => {
      await this.#connection.db.query(`DROP SCOPE ${quoted(this.#bucket, name)}`);
    });
  }

  createCollection(spec: ICollectionSpec, options?: RequestOptions, callback?: NodeCallback<void>): Promise<void>;
  createCollection(
    name: string,
    scopeName: string,
    options?: RequestOptions,
    callback?: NodeCallback<void>,
  ): Promise<void>;
  createCollection(
    name: string,
    scopeName: string,
    settings?: CreateCollectionSettings,
    options?: RequestOptions,
    callback?: NodeCallback<void>,
  ): Promise<void>;
  createCollection(first: ICollectionSpec | string, ...rest: unknown[]): Promise<void> {
    const callback = rest.find((argument) => typeof argument === 'function') as NodeCallback<void> | undefined;
    return withCallback(undefined, callback, () => {
      const { maxExpiry, history } = ((typeof first === 'string' ? rest[1] : first) ?? {}) as CreateCollectionSettings;
      const names = typeof first === 'string' ? [rest[0] as string, first] : [first?.scopeName, first?.name];
      refuseHistory(history);
      return this.#create(`CREATE COLLECTION ${quoted(this.#bucket, ...names)} WITH $1`, [{ maxTTL: maxExpiry }]);
    });
  }

  updateCollection(
    name: string,
    scopeName: string,
    settings: UpdateCollectionSettings,
    options?: RequestOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, () => {
      refuseHistory(settings.history);
      return this.#change(scopeName, name, (path) => `ALTER COLLECTION ${path} WITH $1`, [
        { maxTTL: settings.maxExpiry },
      ]);
    });
  }

  dropCollection(
    name: string,
    scopeName: string,
    options?: RequestOptions,
    callback?: NodeCallback<void>,
  ): Promise<void> {
    return withCallback(options, callback, () => this.#change(scopeName, name, (path) => `DROP COLLECTION ${path}`));
  }

  async #create(statement: string, parameters?: unknown[]): Promise<void> {
    const { db, autoCreates } = this.#connection;
    if (autoCreates) await db.query(`CREATE BUCKET IF NOT EXISTS ${quoted(this.#bucket)}`);
    await db.query(statement, { parameters });
  }

  async #change(
    scope: string,
    name: string,
    statementOf: (path: string) => string,
    parameters?: unknown[],
  ): Promise<void> {
    const keyspace = new Keyspace(this.#connection, this.#bucket, scope, name);
    try {
      await this.#connection.db.query(statementOf(keyspace.path), { parameters });
    } catch (error) {
      throw await keyspace.explain(error);
    }
  }
}

function refuseHistory(history: boolean | undefined): void {
  if (history) throw explained(FeatureNotAvailableError, 'Tuffet keeps no history of a collection.');
}
