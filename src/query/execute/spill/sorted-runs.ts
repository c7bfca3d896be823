import { batchesFrom, Run, type Cursor, type SpillFile, type Tuple } from './run.js';
import type { Workspace } from './workspace.js';

export type Comparator = (a: Tuple, b: Tuple) => number;

const MAX_FAN_IN = 128;
/** The part of the free memory that the blocks of the runs being merged may take. */
const MERGE_SHARE = 1 / 4;

/** Runs that are each in order, read as one. Of tuples that tie, those of an earlier run come first. */
export class SortedRuns {
  private runs: Run[] = [];
  private home: SpillFile;

  constructor(
    private readonly compare: Comparator,
    private readonly workspace: Workspace,
  ) {
    this.home = workspace.createFile();
  }

  async add(batches: AsyncIterable<readonly Tuple[]> | Iterable<readonly Tuple[]>): Promise<void> {
    const run = new Run(this.home, this.workspace.blockBytes);
    for await (const tuples of batches) {
      for (let at = 0; at < tuples.length;) {
        at = appendBlock(run, tuples, at);
        await this.workspace.execution.pause();
      }
    }
    run.flush();
    if (run.blocks > 0) this.runs.push(run);
  }

  /** With more runs than can be read side by side, it first merges neighbours into a new file. */
  async merged(): Promise<Cursor> {
    for (let fanIn = this.fanIn(); this.runs.length > fanIn; fanIn = this.fanIn()) {
      const { runs, home } = this;
      this.runs = [];
      this.home = this.workspace.createFile();
      for (let at = 0; at < runs.length; at += fanIn)
        await this.add(batchesFrom(new Merge(runs.slice(at, at + fanIn), this.compare), this.workspace.execution));
      home.file.close();
    }
    return new Merge(this.runs, this.compare);
  }

  private fanIn(): number {
    const largest = this.runs.reduce((most, run) => Math.max(most, run.largestBlock), 1);
    const fitting = Math.floor((this.workspace.execution.budget.remainingBytes * MERGE_SHARE) / largest);
    return Math.min(Math.max(fitting, 2), MAX_FAN_IN);
  }
}

/** Gives the position of the first tuple that is left. */
function appendBlock(run: Run, tuples: readonly Tuple[], from: number): number {
  let at = from;
  while (at < tuples.length) if (run.append(tuples[at++])) break;
  return at;
}

interface Source {
  readonly cursor: Cursor;
  readonly rank: number;
  head: Tuple;
}

class Merge implements Cursor {
  bytes = 0;
  /** A binary heap, with the next tuple at its root. */
  private readonly heap: Source[];

  /** No run may be empty. */
  constructor(
    runs: readonly Run[],
    private readonly compare: Comparator,
  ) {
    this.heap = runs
      .map((run) => run.cursor())
      .map((cursor, rank) => ({ cursor, rank, head: cursor.next()! }))
      .sort((a, b) => compare(a.head, b.head));
  }

  next(): Tuple | undefined {
    const { heap } = this;
    if (heap.length === 0) return undefined;
    const first = heap[0];
    const { head, cursor } = first;
    this.bytes = cursor.bytes;
    const following = cursor.next();
    if (following) first.head = following;
    const sinking = following ? first : heap.pop()!;
    if (heap.length > 0) this.sink(sinking);
    return head;
  }

  private sink(source: Source): void {
    const { heap } = this;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && this.precedes(heap[child + 1], heap[child])) child++;
      if (this.precedes(source, heap[child])) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = source;
  }

  private precedes(a: Source, b: Source): boolean {
    return (this.compare(a.head, b.head) || a.rank - b.rank) < 0;
  }
}
