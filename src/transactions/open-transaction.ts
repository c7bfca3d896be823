import PQueue from 'p-queue';
import type { Keyspaces } from '../catalog/keyspaces.js';
import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { monotonicNow } from '../host/clock.js';
import { nodeCrypto } from '../host/node-crypto.js';
import type { Space } from '../kv/backend/keys.js';
import type { Reader } from '../kv/backend/reader.js';
import type { DocumentReader, DocumentView } from '../kv/document-reader.js';
import type { DocumentStore } from '../kv/document-store.js';
import type { Mutator } from '../kv/documents/mutator.js';
import type { Store } from '../kv/store.js';
import type { Lifetime } from '../tasks/lifetime.js';
import { replay } from './replay.js';
import { StagedKeyspaces } from './staged-keyspaces.js';
import { StagedWrites } from './staged-writes.js';

// Snapshot isolation, without locks.
//
//   BEGIN          a read view fixes the state that the transaction sees
//   writes         go to a private draft over that view, with the CAS that each document had     staged-writes.ts
//   COMMIT         one ordinary write job replays them, if each document still has that CAS      replay.ts
//   a conflict     db.transaction runs its callback again, in line with its rivals               retry-line.ts
//
// So the first to commit wins, and a transaction that only reads never fails or waits.

export const DEFAULT_TIMEOUT_MS = 15_000;

export interface TransactionServices {
  readonly store: Store;
  readonly keyspaces: Keyspaces;
  readonly lifetime: Lifetime;
  readonly limits: { readonly quotaBytes: number; readonly viewBytes: number };
}

export interface TransactionSettings {
  /** Milliseconds, or 0 for none. */
  readonly timeout: number;
  readonly user: string | undefined;
  /** It belongs to a `db.transaction` call, which alone may end it. */
  readonly managed: boolean;
}

/** A transaction from its beginning to its end. It holds no lock, so it never makes anyone else wait. */
export class OpenTransaction implements DocumentStore {
  readonly id = nodeCrypto().randomUUID();
  readonly startTime = Date.now();
  readonly staged: StagedWrites;
  readonly latest: DocumentReader;
  private readonly keyspaces: StagedKeyspaces;
  /** Writes, savepoints and the commit take effect in the order they were asked for. */
  private readonly turns = new PQueue({ concurrency: 1 });
  private readonly deadline: number;
  private readonly endSteps = new Set<(reason: TuffetError) => void>();
  private ended: TuffetError | undefined;

  constructor(
    private readonly services: TransactionServices,
    readonly settings: TransactionSettings,
  ) {
    this.staged = new StagedWrites(services.store, services.limits);
    this.latest = services.store.readerOf(this.staged);
    this.keyspaces = new StagedKeyspaces(services.keyspaces);
    services.keyspaces.showTo(this, this.keyspaces);
    this.deadline = monotonicNow() + (settings.timeout || Infinity);
    if (settings.timeout > 0 && settings.timeout < 2 ** 31) {
      this.onEnd(services.lifetime.background.after(settings.timeout, () => this.timeOut()));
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

  openView(spaces?: ReadonlySet<Space>): DocumentView {
    return this.services.store.viewOf(this.staged.openView(spaces));
  }

  readerOf(state: Reader): DocumentReader {
    return this.services.store.readerOf(state);
  }

  mutate<T>(job: (mutator: Mutator) => T | Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.inTurn(() => this.staged.write(job), signal);
  }

  setSavepoint(name: string): Promise<void> {
    return this.inTurn(() => this.staged.setSavepoint(name, this.keyspaces.mark()));
  }

  rollBackTo(name: string): Promise<void> {
    return this.inTurn(() => {
      if (this.staged.rollBackTo(name)) return;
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
      const changes = this.staged.changes();
      const writes = changes.length > 0 || !this.keyspaces.isEmpty;
      if (writes && readOnly) throw failure('readOnly', 'The request is read-only, and this COMMIT writes.');
      this.end();
      if (writes) await replay(changes, this.keyspaces, this.services.store);
    });
  }

  /** Drops what is staged. Whatever still uses the transaction fails with `reason`. */
  end(reason?: TuffetError): void {
    if (this.ended) return;
    const advice = 'Await every call, and finish every stream, before it does.';
    this.ended = reason ?? failure('transactionEnded', `The transaction has ended. ${advice}`);
    this.staged.end(this.ended);
    for (const step of this.endSteps) step(this.ended);
    this.endSteps.clear();
  }

  private timeOut(): void {
    const problem = `The transaction ran past its timeout of ${this.settings.timeout} ms, and was rolled back.`;
    this.end(failure('transactionTimeout', `${problem} Finish it sooner, or allow more time.`));
  }

  /** `signal` withdraws the step while it waits. One that has started must finish before the next does. */
  private async inTurn<T>(step: () => T | Promise<T>, signal?: AbortSignal): Promise<T> {
    const refusal = this.services.store.guard.refusal();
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
