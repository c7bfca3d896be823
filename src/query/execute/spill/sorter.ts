import { sortPaced } from '../../library/window/ordering.js';
import type { Cursor, Tuple } from './run.js';
import { SortedRuns, type Comparator } from './sorted-runs.js';
import type { Workspace } from './workspace.js';

/** A stable sort of any number of tuples. Each time its workspace is full, it writes what it holds as a sorted run. */
export class Sorter {
  /** What follows so many tuples may be dropped. */
  wanted = Infinity;
  private tuples: Tuple[] = [];
  private runs: SortedRuns | undefined;

  /** The caller releases the workspace. `sort` may be a faster way to the order of `compare`. */
  constructor(
    private readonly compare: Comparator,
    private readonly workspace: Workspace,
    private readonly sort = (tuples: Tuple[]): Promise<Tuple[]> => sortPaced(tuples, compare, workspace.execution),
  ) {}

  /** How many tuples are in memory. */
  get held(): number {
    return this.tuples.length;
  }

  /** If it gives a promise, await that before the next call. */
  add(tuple: Tuple): Promise<void> | undefined {
    const bytes = this.workspace.measure(tuple);
    if (!this.workspace.tryAdd(bytes)) return this.spill().then(() => this.add(tuple));
    this.tuples.push(tuple);
    return undefined;
  }

  /** Drops the tuples in memory that cannot be wanted, and gives the last that stays. */
  async trim(): Promise<Tuple | undefined> {
    const { workspace } = this;
    this.tuples = (await this.sort(this.tuples)).slice(0, this.wanted);
    workspace.releaseMemory();
    for (const tuple of this.tuples) workspace.add(workspace.measure(tuple));
    return this.tuples.at(-1);
  }

  /** Ends the input. */
  async sorted(): Promise<Cursor> {
    if (!this.runs) {
      const tuples = await this.sort(this.tuples);
      this.tuples = [];
      return new MemoryCursor(tuples, this.workspace);
    }
    await this.spill();
    return this.runs.merged();
  }

  private async spill(): Promise<void> {
    const tuples = await this.sort(this.tuples);
    this.tuples = [];
    if (tuples.length > this.wanted) tuples.length = this.wanted;
    await (this.runs ??= new SortedRuns(this.compare, this.workspace)).add([tuples]);
    this.workspace.releaseMemory();
  }
}

/** Gives the memory back as it goes, in even parts, because whoever takes the tuples may have to hold them too. */
class MemoryCursor implements Cursor {
  readonly bytes: number;
  private at = 0;

  constructor(
    private readonly tuples: (Tuple | undefined)[],
    private readonly workspace: Workspace,
  ) {
    this.bytes = Math.floor(workspace.bytes / (tuples.length || 1));
  }

  next(): Tuple | undefined {
    if (this.at === this.tuples.length) return undefined;
    const tuple = this.tuples[this.at];
    this.tuples[this.at++] = undefined;
    this.workspace.add(-this.bytes);
    return tuple;
  }
}
