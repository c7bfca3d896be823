import { isFailure } from '../../errors/tuffet-error.js';
import { LinkedList } from '../../host/linked-list.js';
import type { Backend } from '../backend/backend.js';
import { readHead, writeHead, type Head } from '../backend/bookkeeping.js';
import { damage } from '../backend/damage.js';
import { Committed } from '../view/committed.js';
import type { Draft } from '../view/draft.js';
import { Overlay } from '../view/overlay.js';
import type { ReadView } from '../view/read-view.js';
import { Commit, type ChangeStream } from './change-stream.js';
import type { CommitTarget } from './commit-queue.js';

// How a write reaches the disk.
//
//   caller ──job──▶ CommitQueue ──runs it on──▶ Draft ──adopted by──▶ the group's Draft
//                                                                          │ one batch, one sync
//   caller ◀──result── subscribers ◀── open views ◀── latest state ◀── Backend
//
// Jobs run one at a time, each on a draft over those before it, so a job that throws leaves nothing. All the jobs that
// waited together share one batch, which holds their documents, index entries and counts, and the number of the commit.
//
// A backend shows a batch before it is synced. So while it is under way, the latest state lays the old values over the
// backend, and no reader sees a write that may still fail. When it is synced, in one turn of the event loop, that overlay
// goes, each open view is handed the old values, and the change stream is told.
//
// A batch that failed may have reached the log all the same. Its old values stay in place until the backend has recovered,
// and if the batch is there then, they are written back.

/** Turns groups of writes into commits. */
export class Committer implements CommitTarget, ChangeStream {
  readonly committed: Committed;
  readonly views = new LinkedList<ReadView>();
  /** The latest write error, even if a second attempt went through. */
  lastFailure: unknown;
  private readonly subscribers = new Set<(commit: Commit) => void>();
  private readonly bookkeepers: ((group: Draft) => void)[] = [];
  private head: Head;
  private lastCas: number;
  private writeFailed = false;

  constructor(private readonly backend: Backend) {
    this.committed = new Committed(backend);
    this.head = readHead(backend);
    this.lastCas = this.head.lastCas;
  }

  /** How many batches have ever been committed. */
  get commits(): number {
    return this.head.commits;
  }

  /** Microseconds since the epoch, pushed forward as needed so that no value ever repeats. */
  readonly nextCas = (now: number): number => (this.lastCas = Math.max(this.lastCas + 1, now * 1000));

  subscribe(subscriber: (commit: Commit) => void): () => void {
    this.subscribers.add(subscriber);
    return () => this.subscribers.delete(subscriber);
  }

  /** Lets `bookkeeper` add entries to each batch. */
  beforeEachCommit(bookkeeper: (group: Draft) => void): void {
    this.bookkeepers.push(bookkeeper);
  }

  recover(): Promise<void> | undefined {
    return this.writeFailed ? this.undoFailedBatch() : undefined;
  }

  async commit(group: Draft): Promise<void> {
    const head = { commits: this.head.commits + 1, lastCas: this.lastCas };
    writeHead(group, this.head, head);
    for (const bookkeeper of this.bookkeepers) bookkeeper(group);
    try {
      await this.writeBatch(group);
    } catch (error) {
      // LevelDB also refuses a write because a compaction failed long ago, and there may be room again by now.
      if (!isFailure(error, 'storageFailure')) throw error;
      await this.undoFailedBatch().catch(() => Promise.reject(error));
      await this.writeBatch(group);
    }
    this.head = head;
    this.committed.advance(group.overlay);
    for (const view of this.views) view.absorb(group.before, group.overlay);
    const commit = new Commit(head.commits, group);
    for (const subscriber of this.subscribers) subscriber(commit);
  }

  private async writeBatch(group: Draft): Promise<void> {
    this.committed.overlay = group.before;
    try {
      await this.backend.write(group.overlay);
    } catch (error) {
      this.writeFailed = true;
      this.lastFailure = error;
      throw error;
    }
  }

  private async undoFailedBatch(): Promise<void> {
    await this.backend.recover();
    const { commits } = readHead(this.backend);
    if (commits < this.head.commits) throw damage(`store/ has lost the commits after number ${commits}`);
    if (commits > this.head.commits) await this.backend.write(this.committed.overlay);
    this.committed.overlay = new Overlay();
    this.writeFailed = false;
  }
}
