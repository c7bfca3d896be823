import { failure, type TuffetError } from '../errors/tuffet-error.js';
import type { Access } from './access.js';
import { readHead, writeHead, type Head } from './bookkeeping.js';
import { CommitQueue, type JobOptions, type WriteJob } from './commit-queue.js';
import type { Draft } from './draft.js';
import type { Space } from './keys.js';
import { LayeredReader } from './layered-reader.js';
import { Level, type LevelOptions } from './level.js';
import { Mutator, type ObserverFactory } from './mutator.js';
import { Overlay } from './overlay.js';
import { ReadView, type View } from './read-view.js';
import { WriterGuard } from './writer-guard.js';

export interface StoreOptions extends LevelOptions {
  /** The most before-images that one view may hold. */
  readonly viewBytes: number;
}

/** What one batch changed. Both overlays have the same keys. */
export interface Commit {
  readonly before: Overlay;
  readonly after: Overlay;
}

/** LevelDB as of its last acknowledged commit. The overlay hides a batch that is in flight, or that failed. */
class Committed extends LayeredReader {
  override isCurrent(): boolean {
    return true;
  }
}

export function closedError(): TuffetError {
  return failure('closed', 'The database is closed. Open it again to use it.');
}

/** The document store: one writer with group commit, and any number of consistent readers. */
export class Store implements Access {
  readonly latest: Committed;
  readonly guard = new WriterGuard();
  private readonly queue: CommitQueue;
  private readonly views = new Set<ReadView>();
  private readonly observers: ObserverFactory[] = [];
  private readonly listeners = new Set<(commit: Commit) => void>();
  private head: Head;
  private lastCas: number;
  private writeFailed = false;
  private closing = false;

  private constructor(
    private readonly level: Level,
    private readonly options: StoreOptions,
  ) {
    this.latest = new Committed(level);
    this.head = readHead(level);
    this.lastCas = this.head.lastCas;
    this.queue = new CommitQueue({
      committed: this.latest,
      recover: () => (this.writeFailed ? this.recover() : undefined),
      commit: (group) => this.commit(group),
    });
  }

  static async open(directory: string, options: StoreOptions): Promise<Store> {
    const level = await Level.open(directory, options);
    try {
      return new Store(level, options);
    } catch (error) {
      await level.close();
      throw error;
    }
  }

  /** How many batches have ever been committed. */
  get commits(): number {
    return this.head.commits;
  }

  openView(spaces?: ReadonlySet<Space>): View {
    if (this.closing) throw closedError();
    return new ReadView(this.latest, spaces, this.options.viewBytes, this.views);
  }

  /** Writes raw entries. Documents go through `mutate`. */
  write<T>(job: WriteJob<T>, options?: JobOptions): Promise<T> {
    const refusal = this.closing ? closedError() : this.guard.refusal();
    return refusal ? Promise.reject(refusal) : this.queue.run(job, options);
  }

  mutate<T>(job: (mutator: Mutator) => T | Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.write((draft) => this.mutatorFor(draft).run(job), { signal });
  }

  /** `last` observes this mutator alone, after all other observers. */
  mutatorFor(draft: Draft, last?: ObserverFactory): Mutator {
    return new Mutator(draft, this.nextCas, last ? [...this.observers, last] : this.observers);
  }

  observeWrites(observer: ObserverFactory): void {
    this.observers.push(observer);
  }

  /** Calls `listener` at the moment each commit becomes visible. It must not throw. Returns a way to stop. */
  onCommit(listener: (commit: Commit) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Waits for the writes already asked for, then ends every view. */
  async close(): Promise<void> {
    this.closing = true;
    await this.queue.idle();
    for (const view of this.views) view.end(closedError());
    if (this.writeFailed) await this.recover().catch(() => {});
    await this.level.close();
  }

  /** Microseconds since the epoch, pushed forward as needed so that no value ever repeats. */
  private readonly nextCas = (now: number): number => (this.lastCas = Math.max(this.lastCas + 1, now * 1000));

  private async commit(group: Draft): Promise<void> {
    const head = { commits: this.head.commits + 1, lastCas: this.lastCas };
    writeHead(group, this.head, head);
    // LevelDB shows a batch to `getSync` before its promise settles. Until then, readers get the before-images.
    this.latest.overlay = group.before;
    try {
      await this.level.write(group.overlay.entries);
    } catch (error) {
      this.writeFailed = true;
      throw error;
    }
    this.head = head;
    this.latest.overlay = new Overlay();
    for (const view of this.views) view.absorb(group.before);
    for (const listener of this.listeners) listener({ before: group.before, after: group.overlay });
  }

  /** A batch that failed may still have reached the log. If reopening brings it back, it is undone. */
  private async recover(): Promise<void> {
    await this.level.reopen();
    if (readHead(this.level).commits !== this.head.commits) await this.level.write(this.latest.overlay.entries);
    this.latest.overlay = new Overlay();
    this.writeFailed = false;
  }
}
