import { monotonicNow, nextTurn } from '../../host/clock.js';
import { MIB } from '../../value/limits.js';
import type { Reader } from '../backend/reader.js';
import { Draft } from '../view/draft.js';

/** Once a group has taken this long or grown this large, it commits without the jobs that still wait. */
const GROUP_MS = 8;
const GROUP_BYTES = 4 * MIB;

export type WriteJob<T> = (draft: Draft) => T | Promise<T>;

export interface JobOptions {
  /** Commit what came before, then run and commit this job by itself. */
  readonly alone?: boolean;
  /** Withdraws the job if it aborts before the job's turn. */
  readonly signal?: AbortSignal;
}

export interface CommitTarget {
  readonly committed: Reader;
  /** Pending when the store must recover from a failed write before it takes another. */
  recover(): Promise<void> | undefined;
  commit(group: Draft): Promise<void>;
}

interface Waiting {
  readonly job: WriteJob<unknown>;
  readonly alone: boolean;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
  readonly onTurn?: () => void;
  withdrawn?: boolean;
}

/**
 * The one writer. Jobs run one at a time in arrival order, and each sees the writes of those before it, so writes
 * are serializable. Jobs that arrive while a batch syncs share the next batch.
 */
export class CommitQueue {
  private waiting: Waiting[] = [];
  private next = 0;
  private draining: Promise<void> | undefined;

  constructor(private readonly target: CommitTarget) {}

  /** Settles after the job's group is committed. A job that throws writes nothing. It must not await another job. */
  run<T>(job: WriteJob<T>, { alone = false, signal }: JobOptions = {}): Promise<T> {
    return new Promise<unknown>((resolve, reject) => {
      signal?.throwIfAborted();
      const withdraw = (): void => {
        waiting.withdrawn = true;
        reject(signal?.reason);
      };
      signal?.addEventListener('abort', withdraw, { once: true });
      const onTurn = signal && (() => signal.removeEventListener('abort', withdraw));
      const waiting: Waiting = { job, alone, resolve, reject, onTurn };
      this.waiting.push(waiting);
      this.draining ??= this.drain();
    }) as Promise<T>;
  }

  async idle(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    do {
      // Lets every caller that is ready in this turn of the event loop join the group.
      await nextTurn();
      await this.commitGroup();
      if (this.next * 2 >= this.waiting.length) {
        this.waiting = this.waiting.slice(this.next);
        this.next = 0;
      }
    } while (this.waiting.length > 0);
    this.draining = undefined;
  }

  private async commitGroup(): Promise<void> {
    const members: Waiting[] = [];
    // Even a job's error waits for the commit: it may rest on an earlier write in the group.
    const outcomes: (() => void)[] = [];
    try {
      await this.recover(members);
      const group = new Draft(this.target.committed);
      const deadline = monotonicNow() + GROUP_MS;
      while (this.next < this.waiting.length && !(this.waiting[this.next].alone && members.length > 0)) {
        const member = this.waiting[this.next++];
        if (member.withdrawn) continue;
        member.onTurn?.();
        members.push(member);
        const draft = new Draft(group);
        try {
          const result = await member.job(draft);
          group.adopt(draft);
          outcomes.push(() => member.resolve(result));
        } catch (error) {
          outcomes.push(() => member.reject(error));
        }
        if (member.alone || group.overlay.bytes > GROUP_BYTES || monotonicNow() > deadline) break;
      }
      if (group.overlay.entries.size > 0) await this.target.commit(group);
    } catch (error) {
      for (const member of members) member.reject(error);
      return;
    }
    for (const settle of outcomes) settle();
  }

  /** If the store cannot recover, every waiting job becomes a member of the group that fails. */
  private async recover(members: Waiting[]): Promise<void> {
    try {
      await this.target.recover();
    } catch (error) {
      while (this.next < this.waiting.length) members.push(this.waiting[this.next++]);
      throw error;
    }
  }
}
