import { isSame } from '../../../value/collation.js';
import type { Value } from '../../../value/value.js';
import { orderOf, type Collation } from '../text/collation.js';
import type { Column, WindowCall, WindowContext } from './window-call.js';

const STEPS_PER_PAUSE = 256;

/** Rows that tie on every term of the window's ORDER BY form a group of peers. */
export interface Peers {
  readonly groupOf: readonly number[];
  /** The first row of each group, and then the size of the partition. */
  readonly starts: readonly number[];
}

/** One call over the rows of one partition, which are numbered from 0 in the window's order. */
export class Partition {
  private steps = 0;
  private knownPeers: Peers | undefined;

  constructor(
    readonly call: WindowCall<Column>,
    readonly size: number,
    readonly context: WindowContext,
    /** Set when the partition is too large for memory. Its columns, and these lists, can only be read and appended to. */
    readonly newPagedList?: <T>() => T[],
  ) {}

  /** For something that is kept for each row. */
  newList<T>(): T[] {
    return this.newPagedList?.() ?? [];
  }

  /** Counts a step of work. True when it is time to await `context.pause()`. */
  isDue(): boolean {
    return ++this.steps % STEPS_PER_PAUSE === 0;
  }

  async repeat(count: number, step: (at: number) => void): Promise<void> {
    for (let at = 0; at < count; at++) {
      step(at);
      if (this.isDue()) await this.context.pause();
    }
  }

  async map<T = Value>(compute: (row: number) => T): Promise<T[]> {
    const results = this.newList<T>();
    await this.repeat(this.size, (row) => results.push(compute(row)));
    return results;
  }

  async peers(): Promise<Peers> {
    if (this.knownPeers) return this.knownPeers;
    const starts = this.newList<number>();
    const groupOf = await this.map((row) => {
      if (row === 0 || !this.call.orderBy.every(({ key, collation }) => arePeers(key[row - 1], key[row], collation)))
        starts.push(row);
      return starts.length - 1;
    });
    starts.push(this.size);
    return (this.knownPeers = { groupOf, starts });
  }
}

function arePeers(a: Value, b: Value, collation: Collation | undefined): boolean {
  return collation && typeof a === 'string' && typeof b === 'string' ? orderOf(collation)(a, b) === 0 : isSame(a, b);
}
