/** Documents by number, in rising order, each with its score. */
export class Matches {
  documents: Int32Array;
  scores: Float64Array;
  length = 0;

  constructor(capacity = 16) {
    this.documents = new Int32Array(capacity);
    this.scores = new Float64Array(capacity);
  }

  get bytes(): number {
    return this.documents.byteLength + this.scores.byteLength;
  }

  /** Adds to the score of the last document, or appends a later one. */
  add(document: number, score: number): void {
    if (this.length > 0 && this.documents[this.length - 1] === document) {
      this.scores[this.length - 1] += score;
      return;
    }
    if (this.length === this.documents.length) this.grow();
    this.documents[this.length] = document;
    this.scores[this.length++] = score;
  }

  rescore(change: (score: number) => number): this {
    for (let at = 0; at < this.length; at++) this.scores[at] = change(this.scores[at]);
    return this;
  }

  dropBelow(least: number): this {
    let kept = 0;
    for (let at = 0; at < this.length; at++) {
      if (this.scores[at] < least) continue;
      this.documents[kept] = this.documents[at];
      this.scores[kept++] = this.scores[at];
    }
    this.length = kept;
    return this;
  }

  /** The score at a rank, counted from 1 for the best. -Infinity if there are fewer matches. */
  scoreAtRank(rank: number): number {
    if (rank > this.length) return -Infinity;
    // A heap of the best so far, with the least at the top. A sorted array is one.
    const heap = this.scores.slice(0, rank).sort();
    for (let at = rank; at < this.length; at++) {
      const score = this.scores[at];
      if (score <= heap[0]) continue;
      let hole = 0;
      for (let child = 1; child < rank; hole = child, child = 2 * child + 1) {
        if (child + 1 < rank && heap[child + 1] < heap[child]) child++;
        if (heap[child] >= score) break;
        heap[hole] = heap[child];
      }
      heap[hole] = score;
    }
    return heap[0];
  }

  private grow(): void {
    const larger = new Matches(2 * this.length + 16);
    larger.documents.set(this.documents);
    larger.scores.set(this.scores);
    this.documents = larger.documents;
    this.scores = larger.scores;
  }
}

/** Which documents stay: those of the first list alone, of both, and of the second alone. */
const KEPT = {
  or: [true, true, true],
  and: [false, true, false],
  andMaybe: [true, true, false],
  andNot: [true, false, false],
} as const;

/** A document in both lists gets the sum of its scores. */
export function combine(a: Matches, how: keyof typeof KEPT, b: Matches): Matches {
  const [keepsFirst, keepsBoth, keepsSecond] = KEPT[how];
  const result = new Matches(a.length + (keepsSecond ? b.length : 0));
  let other = 0;
  for (let at = 0; at < a.length; at++) {
    const document = a.documents[at];
    for (; other < b.length && b.documents[other] < document; other++) {
      if (keepsSecond) result.add(b.documents[other], b.scores[other]);
    }
    const isShared = other < b.length && b.documents[other] === document;
    if (isShared ? keepsBoth : keepsFirst) result.add(document, a.scores[at] + (isShared ? b.scores[other] : 0));
    if (isShared) other++;
  }
  if (keepsSecond) for (; other < b.length; other++) result.add(b.documents[other], b.scores[other]);
  return result;
}
