import type { Runtime } from '../database/open-database.js';
import { monotonicNow } from '../host/clock.js';
import { ChangeFeed } from './change-feed.js';
import { Lane } from './run-queue.js';

/** Writes count as going on for this long after a commit. */
const BUSY_MS = 50;
/** A query is slow when two runs in a row take longer. One alone may only have had slow neighbours. */
const SLOW_RUN_MS = 40;
/** Quick queries start together, so that their range reads share a turn between two commits. */
const QUICK_LANE = { width: 8, patienceMs: SLOW_RUN_MS };
const SLOW_LANE = { width: 1, patienceMs: 1000 };

export interface Refreshable {
  /** Never rejects. */
  refresh(): Promise<void>;
  invalidate(): void;
  stop(): void;
}

interface Turn {
  lane: Lane<Refreshable>;
  wasSlow: boolean;
  isRunning: boolean;
  /** It was scheduled again while it ran. */
  isWanted: boolean;
}

/** Decides when the live queries of a database run. What changes while one waits is coalesced into one run. */
export class LiveQueries {
  readonly feed = new ChangeFeed();
  private readonly turns = new Map<Refreshable, Turn>();
  private readonly quick: Lane<Refreshable>;
  private readonly slow: Lane<Refreshable>;

  constructor(runtime: Runtime) {
    const { feed, turns } = this;
    const closing = new AbortController();
    let busyUntil = 0;
    const shared = {
      run: (query: Refreshable) => this.run(query),
      busyUntil: () => busyUntil,
      closing: closing.signal,
    };
    // A record that cannot be decoded is for the statements to report.
    const chore = { isDue: () => feed.hasBacklog, run: () => feed.drain().catch(() => feed.invalidateAll()) };
    this.quick = new Lane({ ...shared, ...QUICK_LANE, chore });
    this.slow = new Lane({ ...shared, ...SLOW_LANE });

    runtime.storage.store.onCommit((commit) => {
      if (turns.size === 0) return;
      busyUntil = monotonicNow() + BUSY_MS;
      feed.add(commit);
      this.quick.wake();
    });
    runtime.storage.catalog.onChange(() => turns.forEach((_, query) => this.schedule(query)));
    runtime.sweeper.onLate(() => turns.forEach((_, query) => query.invalidate()));
    runtime.onClose(() => {
      closing.abort();
      for (const query of turns.keys()) query.stop();
    });
  }

  add(query: Refreshable): void {
    this.turns.set(query, { lane: this.quick, wasSlow: false, isRunning: false, isWanted: false });
    this.schedule(query);
  }

  remove(query: Refreshable): void {
    this.turns.get(query)?.lane.remove(query);
    this.turns.delete(query);
  }

  /** A query never runs twice at once, which is why its results never go back in time. */
  schedule(query: Refreshable): void {
    const turn = this.turns.get(query);
    if (turn?.isRunning) turn.isWanted = true;
    else turn?.lane.add(query);
  }

  private async run(query: Refreshable): Promise<void> {
    const turn = this.turns.get(query)!;
    const started = monotonicNow();
    [turn.isRunning, turn.isWanted] = [true, false];
    await query.refresh();
    turn.isRunning = false;
    const isSlow = monotonicNow() - started > SLOW_RUN_MS;
    turn.lane = isSlow && turn.wasSlow ? this.slow : this.quick;
    turn.wasSlow = isSlow;
    if (turn.isWanted) this.schedule(query);
  }
}

export function createLiveQueries(runtime: Runtime): LiveQueries {
  return new LiveQueries(runtime);
}
