import { monotonicNow, nextTurn, waitAtMost } from '../host/clock.js';

/** While writes go on, each spell of work is followed by a rest this many times as long. */
const REST_FACTOR = 4;
const SHORTEST_REST_MS = 10;
const SPELL_MS = SHORTEST_REST_MS / REST_FACTOR;
/** How many runs may have outlasted the queue's patience and still be going. */
const MAX_OVERDUE = 8;

export interface RunQueueRules<Job> {
  /** How many runs start together. */
  readonly width: number;
  /** A run that takes longer goes on by itself, and holds up no other. */
  readonly patienceMs: number;
  /** Never rejects. */
  run(job: Job): Promise<void>;
  /** Work that opens each spell, if there is any. It never rejects. */
  readonly chore?: { isDue(): boolean; run(): Promise<void> };
  /** Until when writes count as going on, by `monotonicNow()`. */
  busyUntil(): number;
  readonly closing: AbortSignal;
}

/** Runs jobs in order, and leaves most of the time to writers when there are any. */
export class RunQueue<Job> {
  private readonly due = new Set<Job>();
  private running = 0;
  private isWorking = false;
  private restUntil = 0;

  constructor(private readonly rules: RunQueueRules<Job>) {}

  add(job: Job): void {
    this.due.add(job);
    this.wake();
  }

  remove(job: Job): void {
    this.due.delete(job);
  }

  wake(): void {
    if (this.isWorking || !(this.canStart || this.rules.chore?.isDue())) return;
    this.isWorking = true;
    void this.work().finally(() => {
      this.isWorking = false;
      this.wake();
    });
  }

  private get canStart(): boolean {
    return this.due.size > 0 && this.running <= MAX_OVERDUE;
  }

  private async work(): Promise<void> {
    await this.rest();
    const started = monotonicNow();
    await this.rules.chore?.run();
    while (this.canStart) {
      await waitAtMost(this.rules.patienceMs, this.startSome());
      if (monotonicNow() - started > SPELL_MS) break;
    }
    const now = monotonicNow();
    this.restUntil = now + Math.max(REST_FACTOR * (now - started), SHORTEST_REST_MS);
  }

  /** It ends early when the writes do. */
  private async rest(): Promise<void> {
    const { busyUntil, closing: signal } = this.rules;
    const left = (): number => Math.min(this.restUntil, busyUntil()) - monotonicNow();
    await nextTurn();
    while (left() > 0 && !signal.aborted) await waitAtMost(Math.ceil(left()));
  }

  private startSome(): Promise<unknown> {
    const runs: Promise<void>[] = [];
    for (const job of this.due) {
      this.due.delete(job);
      if (runs.push(this.run(job)) === this.rules.width) break;
    }
    return Promise.all(runs);
  }

  private async run(job: Job): Promise<void> {
    this.running++;
    await this.rules.run(job);
    this.running--;
    this.wake();
  }
}
