/** How often each rank occurs, as a Fenwick tree: a change and a look-up by position both take logarithmic time. */
export class RankCounts {
  total = 0;
  private readonly sums: Int32Array;

  constructor(private readonly ranks: number) {
    this.sums = new Int32Array(ranks + 1);
  }

  change(rank: number, by: number): void {
    this.total += by;
    for (let at = rank + 1; at <= this.ranks; at += at & -at) this.sums[at] += by;
  }

  /** The rank at a position, counted from 0, if all occurrences stood in order. */
  rankAt(position: number): number {
    let rank = 0;
    let remaining = position;
    for (let step = 1 << (31 - Math.clz32(this.ranks)); step > 0; step >>>= 1) {
      if (rank + step > this.ranks || this.sums[rank + step] > remaining) continue;
      rank += step;
      remaining -= this.sums[rank];
    }
    return rank;
  }
}
