import { Keyspaces } from '../catalog/keyspaces.js';
import { Users } from '../catalog/users.js';
import { openStorage, type Storage } from '../directory/storage.js';
import { toTuffetError } from '../errors/tuffet-error.js';
import type { IndexerSource } from '../index/core/indexer.js';
import { Indexes } from '../index/indexes.js';
import type { LiveQueries } from '../live/live-queries.js';
import type { Engine } from '../query/engine/engine.js';
import { Lifetime } from '../tasks/lifetime.js';
import { Sweeper } from '../tasks/sweeper.js';
import { Transactions } from '../transactions/transactions.js';
import { UserFunctions } from '../udf/user-functions.js';
import type { Settings } from './settings.js';

/**
 * Everything behind one open database. This and query-layer.ts are the only places that build the parts and connect them.
 * Each part is given only the others that it needs, and one that a program does not use is never made.
 */
export class OpenDatabase {
  readonly lifetime: Lifetime;
  readonly keyspaces: Keyspaces;
  readonly sweeper: Sweeper;
  readonly indexes: Indexes;
  readonly users: Users;
  readonly transactions: Transactions;
  /** What `configure` can change. Whoever uses one reads it each time. */
  readonly liveSettings: { completedThresholdMs: number };
  /** Set once it has loaded, which spares later statements a wait. */
  loadedEngine: Engine | undefined;
  private loadingEngine: Promise<Engine> | undefined;
  private loadingLiveQueries: Promise<LiveQueries> | undefined;
  private madeUserFunctions: UserFunctions | undefined;

  private constructor(
    readonly storage: Storage,
    readonly settings: Settings,
  ) {
    const { store, catalog } = storage;
    const lifetime = (this.lifetime = new Lifetime(store, storage.close));
    const { background } = lifetime;
    const keyspaces = (this.keyspaces = new Keyspaces(catalog, settings.autoCreate));
    this.liveSettings = { completedThresholdMs: settings.completedThresholdMs };
    this.users = new Users(catalog);
    this.transactions = new Transactions({ store, keyspaces, lifetime, limits: settings });
    this.sweeper = new Sweeper(store, catalog, keyspaces, background);
    this.sweeper.start();
    const loadIndexers = async (): Promise<IndexerSource> => (await this.engine()).indexes.indexerOf;
    this.indexes = new Indexes({ store, catalog, background, loadIndexers });
  }

  static async open(directory: string, settings: Settings): Promise<OpenDatabase> {
    const storage = await openStorage(directory, settings);
    try {
      const database = new OpenDatabase(storage, settings);
      // Not before, because an index that does not suit this environment has just been set aside, in memory.
      if (settings.readOnly) storage.catalog.freeze();
      await database.indexes.uniquenessRestored();
      return database;
    } catch (error) {
      await storage.close();
      throw toTuffetError(error);
    }
  }

  get userFunctions(): UserFunctions {
    if (!this.madeUserFunctions) {
      const functions = (this.madeUserFunctions = new UserFunctions(this.storage.catalog, this.settings.sandbox));
      this.lifetime.onClose(() => functions.close());
    }
    return this.madeUserFunctions;
  }

  /** The parser and the engine are loaded by the first statement, or by the first write that an index must follow. */
  engine(): Promise<Engine> {
    return (this.loadingEngine ??= import('./query-layer.js').then(
      ({ buildEngine }) => (this.loadedEngine = buildEngine(this)),
    ));
  }

  liveQueries(): Promise<LiveQueries> {
    const { storage, sweeper, lifetime } = this;
    return (this.loadingLiveQueries ??= Promise.all([import('../live/live-queries.js'), this.engine()]).then(
      ([live, engine]) => new live.LiveQueries({ engine, changes: storage.store.changes, sweeper, lifetime }),
    ));
  }
}
