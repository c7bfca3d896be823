import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import type { Runtime } from '../runtime.js';
import { ChangeFeed } from './change-feed.js';

/** How many runs start together. Their range reads then share a turn between two commits. */
const STARTED_TOGETHER = 8;
const MAX_RUNNING = 16;
/** A run that takes longer goes on by itself, and holds up no other. */
const SLOW_RUN_MS = 20;
/** Writes count as going on for this long after a commit. */
const BUSY_MS = 50;
/** While they do, each spell of work is followed by a rest this many times as long, within these bounds. */
const REST_FACTOR = 4;
const SHORTEST_REST_MS = 10;
const LONGEST_REST_MS = 100;
const SPELL_MS = SHORTEST_REST_MS / REST_FACTOR;

export interface Refreshable {
  /** Never rejects. */
  refresh(): Promise<void>;
  stop(): void;
}

/** Decides when the live queries of a database run. Writers come first: what changes during a rest is coalesced. */
export class LiveQueries {
  readonly feed = new ChangeFeed();
  readonly all = new Set<Refreshable>();
  private readonly due = new Set<Refreshable>();
  private readonly running = new Set<Refreshable>();
  private readonly closing = new AbortController();
  private isWorking = false;
  private lastCommitAt = -Infinity;
  private restUntil = 0;

  constructor(runtime: Runtime) {
    runtime.storage.store.onCommit((commit) => {
      if (this.all.size === 0) return;
      this.lastCommitAt = performance.now();
      this.feed.add(commit);
      this.wake();
    });
    runtime.storage.catalog.onChange(() => this.all.forEach((query) => this.schedule(query)));
    runtime.onClose(() => {
      this.closing.abort();
      for (const query of this.all) query.stop();
    });
  }

  schedule(query: Refreshable): void {
    this.due.add(query);
    this.wake();
  }

  remove(query: Refreshable): void {
    this.all.delete(query);
    this.due.delete(query);
  }

  private wake(): void {
    if (this.isWorking || (!this.feed.hasBacklog && this.startable().length === 0)) return;
    this.isWorking = true;
    void this.work().finally(() => {
      this.isWorking = false;
      this.wake();
    });
  }

  private async work(): Promise<void> {
    const rest = this.restUntil - performance.now();
    await (rest > 0 ? sleep(rest, undefined, { signal: this.closing.signal }).catch(() => {}) : setImmediate());
    const started = performance.now();
    // A record that cannot be decoded is for the statements to report.
    await this.feed.drain().catch(() => this.feed.invalidateAll());
    for (let batch = this.startable(); batch.length > 0; batch = this.startable()) {
      await atMost(SLOW_RUN_MS, Promise.all(batch.map((query) => this.run(query))));
      if (performance.now() - started > SPELL_MS) break;
    }
    const now = performance.now();
    const wanted = Math.min(Math.max(REST_FACTOR * (now - started), SHORTEST_REST_MS), LONGEST_REST_MS);
    this.restUntil = started - this.lastCommitAt < BUSY_MS ? now + wanted : 0;
  }

  /** A query never runs twice at once, which is why its results never go back in time. */
  private startable(): Refreshable[] {
    const room = Math.min(STARTED_TOGETHER, MAX_RUNNING - this.running.size);
    const batch: Refreshable[] = [];
    for (const query of this.due) {
      if (batch.length === room) break;
      if (!this.running.has(query)) batch.push(query);
    }
    return batch;
  }

  private async run(query: Refreshable): Promise<void> {
    this.due.delete(query);
    this.running.add(query);
    await query.refresh();
    this.running.delete(query);
    this.wake();
  }
}

function atMost(milliseconds: number, work: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds);
    void work.then(resolve).then(() => clearTimeout(timer));
  });
}

export function createLiveQueries(runtime: Runtime): LiveQueries {
  return new LiveQueries(runtime);
}
