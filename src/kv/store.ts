import { failure, isFailure, type TuffetError } from '../errors/tuffet-error.js';
import { startTimer } from '../host/clock.js';
import { Roster } from '../host/linked-list.js';
import { readHead, writeHead, type Head } from './backend/bookkeeping.js';
import { damage } from './backend/damage.js';
import { BOOKKEEPING_SPACE, spaceOf, spacePrefix, type KeyRange, type Space } from './backend/keys.js';
import type { Page, Reader } from './backend/reader.js';
import { CommitQueue, type JobOptions, type WriteJob } from './commit/commit-queue.js';
import { WriterGuard } from './commit/writer-guard.js';
import type { Access } from './document-store.js';
import { Mutator, type ObserverFactory } from './documents/mutator.js';
import { Level, type LevelOptions } from './leveldb/level-backend.js';
import { readLongRange } from './leveldb/long-range.js';
import { Committed } from './view/committed.js';
import type { Draft } from './view/draft.js';
import { Overlay } from './view/overlay.js';
import { ReadView, type View } from './view/read-view.js';

const REOPEN_RETRY_MS = 500;
/** Keys that nothing is stored under, before and after all others. */
const [LOWEST_KEY, HIGHEST_KEY] = [spacePrefix(BOOKKEEPING_SPACE), spacePrefix(0xffffffff)];

export interface StoreOptions extends LevelOptions {
  /** The most before-images that one view may hold. */
  readonly viewBytes: number;
}

/** What one batch changed. Both overlays have the same keys. */
export interface Commit {
  readonly before: Overlay;
  readonly after: Overlay;
}

export function closedError(): TuffetError {
  return failure('closed', 'The database is closed. Open it again to use it.');
}

/** The document store: one writer with group commit, and any number of consistent readers. */
export class Store implements Access {
  readonly latest: Committed;
  readonly guard = new WriterGuard();
  /** May add bookkeeping to each batch. */
  beforeCommit: ((group: Draft) => void) | undefined;
  private readonly queue: CommitQueue;
  private readonly views = new Roster<ReadView>();
  private readonly observers: ObserverFactory[] = [];
  private readonly listeners = new Set<(commit: Commit) => void>();
  private head: Head;
  private lastCas: number;
  private writeFailed = false;
  private lastFailure: unknown;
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

  /** Throws if the folder has been removed, replaced or opened by another. */
  checkOwnership(): void {
    this.level.folder.checkOwnership();
  }

  /** Looks now. */
  get ownsFolder(): boolean {
    return this.level.folder.isOurs;
  }

  /** As of the last look. */
  get isLost(): boolean {
    return this.level.folder.loss !== undefined;
  }

  get hasReaders(): boolean {
    return !this.views.isEmpty;
  }

  openView(spaces?: ReadonlySet<Space>): View {
    if (this.closing) throw closedError();
    return new ReadView(this.latest, spaces, this.options.viewBytes, this.views);
  }

  /** A long range of one space, of about `count` entries, as the reader sees it. A page's entries last only until the next page. */
  readLongRange(reader: Reader, range: KeyRange, count: number): AsyncGenerator<Page> {
    return readLongRange(this.level, reader, range, count, () =>
      // The files also hold a batch that is not acknowledged.
      this.latest.overlay.touches(spaceOf(range.from)) ? undefined : this.commits,
    );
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

  /** Rewrites the files without what has been deleted or overwritten. Reads and writes go on. */
  async compact(): Promise<void> {
    const touchBothEnds = (draft: Draft): void => {
      for (const key of [LOWEST_KEY, HIGHEST_KEY]) draft.replace(key, undefined, undefined);
    };
    await this.write(touchBothEnds);
    const { lastFailure } = this;
    // LevelDB rewrites its lowest level only under a table from above. The first call empties its write buffer, and
    // the write makes a table that spans all keys.
    await this.level.compact({ from: LOWEST_KEY, to: LOWEST_KEY });
    await this.write(touchBothEnds);
    await this.level.compact({ from: LOWEST_KEY, to: HIGHEST_KEY });
    await this.write(touchBothEnds);
    if (this.lastFailure !== lastFailure) throw this.lastFailure;
  }

  /** Stops all reads and writes if a table is damaged. It throws nothing itself. */
  async stopIfDamaged(): Promise<void> {
    await this.level.verifyTables().catch(() => {});
  }

  /** Makes every commit so far durable. No write may be under way. */
  syncLogs(): void {
    if (!this.options.sync) this.level.syncLogs();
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
    this.beforeCommit?.(group);
    try {
      await this.writeBatch(group);
    } catch (error) {
      // LevelDB also refuses a write because a compaction failed long ago, and there may be room again by now.
      if (!isFailure(error, 'storageFailure')) throw error;
      await this.recover().catch(() => Promise.reject(error));
      await this.writeBatch(group);
    }
    this.head = head;
    this.latest.advance(group.overlay);
    for (const view of this.views) view.absorb(group.before, group.overlay);
    for (const listener of this.listeners) listener({ before: group.before, after: group.overlay });
  }

  private async writeBatch(group: Draft): Promise<void> {
    // LevelDB shows a batch to `getSync` before its promise settles. Until then, readers get the before-images.
    this.latest.overlay = group.before;
    try {
      await this.level.write(group.overlay);
    } catch (error) {
      [this.writeFailed, this.lastFailure] = [true, error];
      this.level.tidy();
      throw error;
    }
  }

  /** A batch that failed may still have reached the log. If reopening brings it back, it is undone. */
  private async recover(): Promise<void> {
    try {
      await this.level.reopen();
    } finally {
      // Reads need LevelDB too, so they must not depend on another write coming.
      if (!this.level.isOpen && !this.isLost)
        startTimer(REOPEN_RETRY_MS, () => void this.write(() => {}).catch(() => {}));
    }
    const { commits } = readHead(this.level);
    if (commits < this.head.commits) throw damage(`store/ has lost the commits after number ${commits}`);
    if (commits > this.head.commits) await this.level.write(this.latest.overlay);
    this.latest.overlay = new Overlay();
    this.writeFailed = false;
  }
}
