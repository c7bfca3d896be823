import type { Catalog } from '../../catalog/catalog.js';
import { failure, isFailure, toTuffetError, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import type { Space } from '../../kv/backend/keys.js';
import type { Reader } from '../../kv/backend/reader.js';
import type { Store } from '../../kv/store.js';
import type { Background } from '../../tasks/background.js';
import type { IndexDefinitions, IndexRecord } from '../core/definitions.js';
import { readState } from '../vector/layout.js';
import type { Analyzer } from './analyzer.js';
import { BuildFault, buildStep } from './build-step.js';
import type { IndexerSource } from './upkeep.js';

/** How soon a build that the disk stopped is tried again. */
const RETRY_MS = 1000;

export interface BuildServices {
  readonly store: Store;
  readonly catalog: Catalog;
  readonly background: Background;
  readonly definitions: IndexDefinitions;
  readonly analyzer: Analyzer;
  loadIndexers(): Promise<IndexerSource>;
}

interface Waiter {
  readonly index: IndexRecord;
  resolve(): void;
  reject(error: unknown): void;
}

function needsTraining(reader: Reader, { definition, space }: IndexRecord): boolean {
  return definition.vector !== undefined && !readState(reader, space);
}

/** Builds whatever the catalog shows as pending. Each step is a task of its own, so other work gets its turns. */
export class Builds {
  private working = false;
  private readonly waiters = new Set<Waiter>();
  /** What stopped each failed build, by index id. The catalog keeps only the message. */
  private readonly faults = new Map<number, TuffetError>();

  constructor(private readonly services: BuildServices) {
    services.catalog.onChange(() => this.wake());
  }

  /** Resolves when the index is online. Rejects if its build fails, it is dropped, or `signal` aborts. */
  finished(index: IndexRecord, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const waiter: Waiter = { index, resolve, reject };
      signal?.addEventListener('abort', () => this.waiters.delete(waiter) && reject(signal.reason), { once: true });
      this.waiters.add(waiter);
      this.wake();
    });
  }

  /** Answers the waiters whose wait is over, and starts on what is pending. */
  wake(): void {
    for (const waiter of this.waiters) {
      const index = this.services.definitions.get(waiter.index.id);
      if (index?.state === 'pending') continue;
      this.waiters.delete(waiter);
      if (index?.state === 'online') waiter.resolve();
      else waiter.reject(this.whyNotBuilt(waiter.index, index));
    }
    if (!this.working && this.pendingCollections().size > 0) void this.work();
  }

  private whyNotBuilt({ id, name }: IndexRecord, current: IndexRecord | undefined): TuffetError {
    if (!current) return failure('indexNotFound', `The index ${quote(name)} was dropped before it was built.`);
    const message = `The index ${quote(name)} could not be built. ${current.error}`;
    return failure('indexBuildFailed', message, { cause: this.faults.get(id) });
  }

  private pendingCollections(): Set<Space> {
    const pending = this.services.definitions.all().filter(({ state }) => state === 'pending');
    return new Set(pending.map(({ collection }) => collection));
  }

  private async work(): Promise<void> {
    this.working = true;
    try {
      for (let due = this.pendingCollections(); due.size > 0; due = this.pendingCollections()) {
        for (const collection of due) await this.services.background.run((signal) => this.advance(collection, signal));
      }
    } catch (error) {
      // The database is closing, or the disk refuses. The builds stay pending, and resume later.
      for (const waiter of this.waiters) waiter.reject(toTuffetError(error));
      this.waiters.clear();
      if (isFailure(error, 'storageFailure')) this.services.background.after(RETRY_MS, () => this.wake());
    } finally {
      this.working = false;
    }
  }

  private async advance(collection: Space, signal: AbortSignal): Promise<void> {
    const { store, definitions, analyzer, loadIndexers } = this.services;
    const indexerOf = await loadIndexers();
    const pending = (): IndexRecord[] => definitions.on(collection).filter(({ state }) => state === 'pending');
    let building: IndexRecord[] = [];
    try {
      while (store.latest.unavailable) await store.latest.unavailable;
      for (const index of pending().filter((candidate) => needsTraining(store.latest, candidate))) {
        building = [index];
        const { Generations } = await import('../vector/generations.js');
        await new Generations(store, definitions, index, indexerOf(index).vector!, signal).begin();
      }
      const whole = await store.write((draft) => {
        building = pending().filter((index) => !needsTraining(draft, index));
        return building.length > 0 ? buildStep(draft, building, indexerOf) : [];
      });
      for (const index of whole) {
        building = [index];
        definitions.setState(building, 'online', await analyzer.gather(index, () => signal.throwIfAborted()));
      }
    } catch (error) {
      if (signal.aborted || building.length === 0 || isFailure(error, 'storageFailure')) throw error;
      if (error instanceof BuildFault) await this.fail([error.index], toTuffetError(error.cause));
      else await this.fail(building, toTuffetError(error));
    }
  }

  private fail(indexes: readonly IndexRecord[], fault: TuffetError): Promise<void> {
    const takeOffline = (): void => {
      for (const index of indexes) {
        this.faults.set(index.id, fault);
        this.services.definitions.empty(index, fault.message);
      }
    };
    return this.services.store.write(takeOffline, { alone: true });
  }
}
