import { monotonicNow } from '../host/clock.js';
import type { ChangeStream } from '../kv/commit/change-stream.js';
import type { Engine } from '../query/engine/engine.js';
import type { Request } from '../query/execute/request.js';
import type { Lifetime } from '../tasks/lifetime.js';
import type { Sweeper } from '../tasks/sweeper.js';
import { ChangeFeed } from './change-feed.js';
import { LiveQuery, type Listener } from './live-query.js';
import { RunQueue } from './run-queue.js';

/** Writes count as going on for this long after a commit. */
const BUSY_MS = 50;
/** A query is slow when two runs in a row take longer. One alone may only have had slow neighbours. */
const SLOW_RUN_MS = 40;
/** Quick queries start together, so that their range reads share a schedule between two commits. */
const QUICK_QUEUE = { width: 8, patienceMs: SLOW_RUN_MS };
const SLOW_QUEUE = { width: 1, patienceMs: 1000 };

export interface LiveServices {
  readonly engine: Engine;
  readonly changes: ChangeStream;
  readonly sweeper: Sweeper;
  readonly lifetime: Lifetime;
}

interface Schedule {
  queue: RunQueue<LiveQuery>;
  wasSlow: boolean;
  isRunning: boolean;
  /** It was scheduled again while it ran. */
  isWanted: boolean;
}

/** Decides when the live queries of a database run. What changes while one waits is coalesced into one run. */
export class LiveQueries {
  readonly feed = new ChangeFeed();
  private readonly schedules = new Map<LiveQuery, Schedule>();
  private readonly quick: RunQueue<LiveQuery>;
  private readonly slow: RunQueue<LiveQuery>;

  constructor(private readonly services: LiveServices) {
    const { engine, changes, sweeper, lifetime } = services;
    const { feed, schedules } = this;
    const closing = new AbortController();
    let busyUntil = 0;
    const shared = {
      run: (query: LiveQuery) => this.run(query),
      busyUntil: () => busyUntil,
      closing: closing.signal,
    };
    // A record that cannot be decoded is for the statements to report.
    const chore = { isDue: () => feed.hasBacklog, run: () => feed.drain().catch(() => feed.invalidateAll()) };
    this.quick = new RunQueue({ ...shared, ...QUICK_QUEUE, chore });
    this.slow = new RunQueue({ ...shared, ...SLOW_QUEUE });

    changes.subscribe((commit) => {
      if (schedules.size === 0) return;
      busyUntil = monotonicNow() + BUSY_MS;
      feed.add(commit);
      this.quick.wake();
    });
    engine.catalog.onChange(() => schedules.forEach((_, query) => this.schedule(query)));
    sweeper.onLate(() => schedules.forEach((_, query) => query.invalidate()));
    lifetime.onClose(() => {
      closing.abort();
      for (const query of schedules.keys()) query.stop();
    });
  }

  watch(request: Request, listener: Listener): LiveQuery {
    const query = new LiveQuery(this.services.engine, this.services.lifetime, this, request, listener);
    this.schedules.set(query, { queue: this.quick, wasSlow: false, isRunning: false, isWanted: false });
    this.schedule(query);
    return query;
  }

  remove(query: LiveQuery): void {
    this.schedules.get(query)?.queue.remove(query);
    this.schedules.delete(query);
  }

  /** A query never runs twice at once, which is why its results never go back in time. */
  schedule(query: LiveQuery): void {
    const schedule = this.schedules.get(query);
    if (schedule?.isRunning) schedule.isWanted = true;
    else schedule?.queue.add(query);
  }

  private async run(query: LiveQuery): Promise<void> {
    const schedule = this.schedules.get(query)!;
    const started = monotonicNow();
    schedule.isRunning = true;
    schedule.isWanted = false;
    await query.refresh();
    schedule.isRunning = false;
    const isSlow = monotonicNow() - started > SLOW_RUN_MS;
    schedule.queue = isSlow && schedule.wasSlow ? this.slow : this.quick;
    schedule.wasSlow = isSlow;
    if (schedule.isWanted) this.schedule(query);
  }
}
