import type { Reader } from '../../kv/backend/reader.js';
import type { IndexRecord } from '../core/definitions.js';
import type { IndexServices } from '../core/index-kind.js';
import type { Indexer } from '../core/indexer.js';
import { readLedger } from '../core/ledger.js';
import type { Generations } from './generations.js';
import { readState, type VectorState } from './layout.js';
import { leastVectorsToTrain } from './options.js';

/** Training again at each doubling costs a constant for each write. */
const GROWTH = 2;
/** Replacing a vector counts as two changes. */
const CHANGES_PER_VECTOR = 2;
const GATHER_MS = 200;
const RETRY_MS = 30_000;

/** Whether the index has outgrown its training, or is part of the way to a new one. */
export function isRetraining(reader: Reader, index: IndexRecord, { active, next, hasLeftovers }: VectorState): boolean {
  const options = index.definition.vector!;
  if (next || hasLeftovers) return true;
  if (options.lists !== undefined && active.lists > 0) return false;
  const { entries, changes } = readLedger(reader, index);
  const least = leastVectorsToTrain(options);
  const hasDrifted =
    active.lists > 0 && changes - active.changes >= CHANGES_PER_VECTOR * Math.max(active.vectors, least);
  return hasDrifted || entries >= Math.max(least, GROWTH * active.vectors);
}

/** Trains the vector indexes that choose their own centroids again, as their data grows or is replaced. */
export class Retrainer {
  private watched: IndexRecord[] = [];
  /** The ids of the indexes that are waiting for a look, or being worked on. */
  private readonly busy = new Set<number>();

  constructor(
    private readonly services: IndexServices,
    private readonly generationsOf: (index: IndexRecord, indexer: Indexer, signal: AbortSignal) => Promise<Generations>,
  ) {}

  start(): void {
    const { services } = this;
    services.catalog.onChange(() => this.watch());
    services.store.changes.subscribe((commit) => {
      for (const { id, space } of this.watched) if (commit.touches(space)) this.lookAt(id, GATHER_MS);
    });
    this.watch();
  }

  private watch(): void {
    this.watched = this.services.definitions
      .all()
      .filter(({ definition, state }) => definition.vector && state === 'online');
    for (const { id } of this.watched) this.lookAt(id, GATHER_MS);
  }

  private lookAt(id: number, delayMs: number): void {
    if (this.busy.has(id)) return;
    this.busy.add(id);
    this.services.background.after(delayMs, () => {
      // The active generation goes on answering, and whatever stopped this also fails the caller's own work.
      this.work(id).catch(() => {
        this.busy.delete(id);
        this.lookAt(id, RETRY_MS);
      });
    });
  }

  /** Each step is a task of its own, so other work gets its turns. */
  private async work(id: number): Promise<void> {
    while (await this.services.background.run((signal) => this.step(id, signal), -1));
  }

  private async step(id: number, signal: AbortSignal): Promise<boolean> {
    const { store, definitions, loadIndexers } = this.services;
    const index = definitions.get(id);
    const state = index?.state === 'online' ? readState(store.latest, index.space) : undefined;
    if (!index || !state || !isRetraining(store.latest, index, state)) {
      this.busy.delete(id);
      return false;
    }
    const generations = await this.generationsOf(index, (await loadIndexers())(index), signal);
    await (state.hasLeftovers
      ? generations.sweep(state.active)
      : state.next
        ? generations.fill()
        : generations.begin());
    return true;
  }
}
