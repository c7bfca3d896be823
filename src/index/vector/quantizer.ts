import { FLOAT_BYTES, type Address, type Kernel } from './kernel.js';

/** Scores `count` codes that follow each other at `codes`. Nearer is smaller. */
export type Scorer = (codes: Address, count: number, out: Address) => void;

/** Turns the difference between a vector and its list's centroid into a short code, and compares queries with codes. */
export interface Quantizer {
  readonly codeBytes: number;
  /** How many candidates a rerank should look at for each row it wants. */
  readonly rerankFactor: number;
  /** `code` must be zeroed. */
  encode(vector: Address, code: Address): void;
  /**
   * Scores by the squared distance to `target`, or with a `base`, by that less the product with `target`.
   * The scorer is good until the next call.
   */
  aim(target: Address, base: number | undefined): Scorer;
}

/** For an index that is not trained yet: the code is the vector. */
export function plainQuantizer(kernel: Kernel, dimension: number): Quantizer {
  const codeBytes = dimension * FLOAT_BYTES;
  return {
    codeBytes,
    rerankFactor: 1.5,
    encode: (vector, code) => void kernel.bytes.copyWithin(code, vector, vector + codeBytes),
    // Its one centroid is zero, and so is any base.
    aim: (target, base) => (codes, count, out) =>
      kernel.run.scorePlain(target, codes, count, dimension, base !== undefined, out),
  };
}
