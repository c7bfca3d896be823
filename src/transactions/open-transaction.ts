import PQueue from 'p-queue';
import type { Runtime } from '../database/open-database.js';
import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { monotonicNow } from '../host/clock.js';
import type { Space } from '../kv/backend/keys.js';
import type { Access } from '../kv/document-store.js';
import type { Mutator } from '../kv/documents/mutator.js';
import type { View } from '../kv/view/read-view.js';
import { nodeCrypto } from '../value/node-crypto.js';
import { replay } from './replay.js';
import { StagedKeyspaces } from './staged-keyspaces.js';
import { StagedWrites } from './staged-writes.js';

export const DEFAULT_TIMEOUT_MS = 15_000;

export interface TransactionSettings {
  /** Milliseconds, or 0 for none. */
  readonly timeout: number;
  readonly user: string | undefined;
  /** It belongs to a `db.transaction` call, which alone may end it. */
  readonly managed: boolean;
}

/** A transaction from its beginning to its end. It holds no lock, so it never makes anyone else wait. */
export class OpenTransaction implements Access {
  readonly id = nodeCrypto().randomUUID();
  readonly startTime = Date.now();
  readonly latest: StagedWrites;
  private readonly keyspaces: StagedKeyspaces;
  /** Writes, savepoints and the commit take effect in the order they were asked for. */
  private readonly turns = new PQueue({ concurrency: 1 });
  private readonly deadline: number;
  private readonly endSteps = new Set<(reason: TuffetError) => void>();
  private ended: TuffetError | undefined;

  constructor(
    private readonly runtime: Runtime,
    readonly settings: TransactionSettings,
  ) {
    this.latest = new StagedWrites(runtime.storage.store, runtime.settings);
    this.keyspaces = new StagedKeyspaces(runtime.keyspaces);
    runtime.keyspaces.showTo(this, this.keyspaces);
    this.deadline = monotonicNow() + (settings.timeout || Infinity);
    if (settings.timeout > 0 && settings.timeout < 2 ** 31) {
      this.onEnd(runtime.background.after(settings.timeout, () => this.timeOut()));
    }
  }

  /** Gives the function that withdraws the step. */
  onEnd(step: (reason: TuffetError) => void): () => void {
    this.endSteps.add(step);
    return () => void this.endSteps.delete(step);
  }

  checkActive(): void {
    // The timer cannot fire while the thread is busy.
    if (!this.ended && monotonicNow() > this.deadline) this.timeOut();
    if (this.ended) throw this.ended;
  }

  openView(spaces?: ReadonlySet<Space>): View {
    return this.latest.openView(spaces);
  }

  mutate<T>(job: (mutator: Mutator) => T | Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.inTurn(() => this.latest.write(job), signal);
  }

  setSavepoint(name: string): Promise<void> {
    return this.inTurn(() => this.latest.setSavepoint(name, this.keyspaces.mark()));
  }

  rollBackTo(name: string): Promise<void> {
    return this.inTurn(() => {
      if (this.latest.rollBackTo(name)) return;
      throw failure('savepointNotFound', `The transaction has no savepoint ${quote(name)}. Set it with SAVEPOINT.`);
    });
  }

  /** Resolves when the writes asked for so far are staged or have failed. */
  settled(): Promise<void> {
    return this.turns.onIdle();
  }

  /** Ends the transaction, whether or not it succeeds. With `readOnly`, it refuses a transaction that has written. */
  commit(readOnly = false): Promise<void> {
    return this.inTurn(async () => {
      const changes = this.latest.changes();
      const writes = changes.length > 0 || !this.keyspaces.isEmpty;
      if (writes && readOnly) throw failure('readOnly', 'The request is read-only, and this COMMIT writes.');
      this.end();
      if (writes) await replay(changes, this.keyspaces, this.runtime.storage.store);
    });
  }

  /** Drops what is staged. Whatever still uses the transaction fails with `reason`. */
  end(reason?: TuffetError): void {
    if (this.ended) return;
    const advice = 'Await every call, and finish every stream, before it does.';
    this.ended = reason ?? failure('transactionEnded', `The transaction has ended. ${advice}`);
    this.latest.end(this.ended);
    for (const step of this.endSteps) step(this.ended);
    this.endSteps.clear();
  }

  private timeOut(): void {
    const problem = `The transaction ran past its timeout of ${this.settings.timeout} ms, and was rolled back.`;
    this.end(failure('transactionTimeout', `${problem} Finish it sooner, or allow more time.`));
  }

  /** `signal` withdraws the step while it waits. One that has started must finish before the next does. */
  private async inTurn<T>(step: () => T | Promise<T>, signal?: AbortSignal): Promise<T> {
    const refusal = this.runtime.storage.store.guard.refusal();
    if (refusal) throw refusal;
    signal?.throwIfAborted();
    const waiting = signal && new AbortController();
    const withdraw = (): void => waiting?.abort(signal?.reason);
    signal?.addEventListener('abort', withdraw, { once: true });
    const run = async (): Promise<T> => {
      signal?.removeEventListener('abort', withdraw);
      this.checkActive();
      return step();
    };
    return this.turns.add(run, { signal: waiting?.signal });
  }
}
