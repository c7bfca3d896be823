import type { Catalog } from '../catalog/catalog.js';
import { isFailure } from '../errors/tuffet-error.js';
import type { Space } from '../kv/backend/keys.js';
import type { WriteObserver } from '../kv/documents/mutator.js';
import type { Store } from '../kv/store.js';
import type { Draft } from '../kv/view/draft.js';
import type { Background } from '../tasks/background.js';
import { IndexDefinitions, isMaintained, type IndexRecord } from './core/definitions.js';
import { isCurrentEnvironment } from './core/environment.js';
import { ALL_BUILT, readLedger } from './core/ledger.js';
import { Analyzer } from './lifecycle/analyzer.js';
import { Builds } from './lifecycle/builds.js';
import { Maintenance, type IndexerSource } from './lifecycle/upkeep.js';
import { Retrainer } from './vector/retrainer.js';

export interface IndexServices {
  readonly store: Store;
  readonly catalog: Catalog;
  readonly background: Background;
  /** Loads what gives definitions their meaning. It is not called while no index has entries. */
  loadIndexers(): Promise<IndexerSource>;
}

const NOTHING_TO_DO: WriteObserver = { changed() {}, finish() {} };

/** The indexes of one database: their definitions, upkeep, builds and statistics. */
export class Indexes {
  readonly definitions: IndexDefinitions;
  readonly analyzer: Analyzer;
  readonly builds: Builds;
  private readonly store: Store;
  /** The spaces of indexes that wait for the writer's turn to start over. */
  private readonly outdated = new Set<Space>();
  private indexerOf: IndexerSource | undefined;

  constructor(private readonly services: IndexServices) {
    const { store, catalog, background, loadIndexers } = services;
    this.store = store;
    this.definitions = new IndexDefinitions(catalog);
    this.analyzer = new Analyzer(store, this.definitions, background, loadIndexers);
    for (const index of this.definitions.all().filter(isMaintained)) this.review(index);
    this.builds = new Builds({ ...services, definitions: this.definitions, analyzer: this.analyzer });
    store.observeWrites((draft, now) => this.observe(draft, now));
    this.builds.wake();
    new Retrainer({ ...services, definitions: this.definitions }).start();
  }

  /** Resolves when no index is waiting for its build. Rejects if one is offline. */
  async ready(): Promise<void> {
    const unfinished = this.definitions.all().filter(({ state }) => state === 'pending' || state === 'offline');
    const unlessDropped = (error: unknown): void => {
      if (!isFailure(error, 'indexNotFound')) throw error;
    };
    await Promise.all(unfinished.map((index) => this.builds.finished(index).catch(unlessDropped)));
  }

  /** Resolves when each unique index that is being built again guards its values as before, or has failed. */
  async uniquenessRestored(): Promise<void> {
    const isDue = ({ definition, state }: IndexRecord): boolean =>
      state === 'pending' && definition.variety === 'unique' && definition.wasOnline === true;
    await Promise.allSettled(
      this.definitions
        .all()
        .filter(isDue)
        .map((index) => this.builds.finished(index)),
    );
  }

  /**
   * Whether statements may read the index. If the time zone has changed they may not, and it is built again. A unique
   * index waits for the next opening, because it cannot guard its values during a build.
   */
  suitsEnvironment({ id, space, definition }: IndexRecord): boolean {
    if (isCurrentEnvironment(definition)) return true;
    if (definition.variety === 'unique' || this.outdated.has(space)) return false;
    const startOver = (): void => {
      const index = this.definitions.get(id);
      if (index?.state === 'online' && !isCurrentEnvironment(index.definition)) this.definitions.empty(index);
    };
    this.outdated.add(space);
    // If it fails, the next statement tries again.
    void this.store
      .write(startOver, { alone: true })
      .catch(() => {})
      .then(() => this.outdated.delete(space));
    return false;
  }

  private observe(draft: Draft, now: number): WriteObserver | Promise<WriteObserver> {
    if (this.indexerOf) return new Maintenance(this.definitions, this.indexerOf, this.analyzer, draft, now);
    if (!this.definitions.all().some(isMaintained)) return NOTHING_TO_DO;
    return this.services.loadIndexers().then((indexerOf) => {
      this.indexerOf = indexerOf;
      return this.observe(draft, now);
    });
  }

  /** Starts an index over if its environment has changed, or if a power cut took the unsynced end of its build. */
  private review(index: IndexRecord): void {
    if (!isCurrentEnvironment(index.definition)) return this.definitions.empty(index);
    try {
      const ledger = readLedger(this.store.latest, index);
      if (index.state === 'online' && ledger.builtTo !== ALL_BUILT) this.definitions.empty(index);
      else this.analyzer.notice(index, ledger);
    } catch (error) {
      // Damage is reported by whatever uses the index. The rest of the database must still open.
      if (!isFailure(error, 'damaged')) throw error;
    }
  }
}
