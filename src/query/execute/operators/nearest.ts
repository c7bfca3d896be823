import type { Value } from '../../../value/value.js';
import type { Nearest } from '../../plan/plan.js';
import type { Compiler, Operator } from '../compiler.js';
import { compilePaging } from './limit.js';

/** What a vector scan learns of the rows that it has given. The operators between hold no row back. */
export class Cutoff {
  /** How many rows must pass. A scan that reranks raises it before its first row. */
  depth: number;
  /** Set by a scan that uses its index. */
  isIndexed = false;
  passed = 0;
  private ranks: number[] = [];
  private isSorted = true;

  constructor(
    readonly wanted: number,
    private readonly needsTies: boolean,
  ) {
    this.depth = wanted;
  }

  get isMet(): boolean {
    return this.ranks.length >= this.depth;
  }

  add(rank: number): void {
    this.passed++;
    this.isSorted &&= !(rank < this.ranks[this.ranks.length - 1]);
    this.ranks.push(rank);
  }

  /** Whether an entry at this distance could still be among the nearest. */
  admits(estimate: number): boolean {
    if (!this.isMet) return true;
    if (!this.isSorted) this.ranks.sort((a, b) => a - b);
    this.isSorted = true;
    this.ranks.length = this.depth;
    const last = this.ranks[this.depth - 1];
    return estimate < last || (this.needsTies && estimate === last);
  }
}

export function compileNearest(plan: Nearest, compiler: Compiler): Operator {
  const source = compiler.operator(plan.input);
  const paging = compilePaging(plan, compiler);
  const rank = compiler.evaluator(plan.rank);
  const slot = compiler.slotOf(plan.cutoff);
  return async function* (outer, execution) {
    const [, wanted] = await paging(outer, execution);
    const cutoff = new Cutoff(wanted, plan.needsTies);
    const seed = outer.slice();
    // No expression but the scan's own reads this slot.
    seed[slot] = cutoff as unknown as Value;
    for await (const rows of source(seed, execution)) {
      const ranks = await rank(rows, execution);
      // An element of an array that is not a vector is no more in the index than a document without one.
      const kept = rows.filter((_, at) => {
        if (typeof ranks[at] !== 'number') return !cutoff.isIndexed;
        cutoff.add(ranks[at]);
        return true;
      });
      if (kept.length > 0) yield kept;
    }
  };
}
