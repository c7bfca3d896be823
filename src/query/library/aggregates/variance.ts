import { subtract } from '../../../value/numbers.js';
import { isNumeric, type Numeric, type Value } from '../../../value/value.js';
import type { Summary } from './definition.js';

/** `sampleOrZero` is `sample`, except that a single number gives 0 and not NULL. */
export type Estimator = 'population' | 'sample' | 'sampleOrZero';

/**
 * Sums distances from an origin, which is one of the values and is moved to stay near their mean. So a large common
 * offset cancels no digits, and for whole numbers nothing is rounded before the last division.
 */
export class Variance implements Summary {
  private count = 0;
  private origin: Numeric = 0;
  private distances = 0;
  private squares = 0;

  constructor(private readonly estimator: Estimator) {}

  add(value: Value): void {
    if (isNumeric(value)) this.absorb(1, value, 0, 0);
  }

  merge({ count, origin, distances, squares }: this): void {
    if (count > 0) this.absorb(count, origin, distances, squares);
  }

  result(): number | null {
    const { count, estimator } = this;
    if (count === 0) return null;
    if (count === 1) return estimator === 'sample' ? null : 0;
    const spread = Math.max(0, count * this.squares - this.distances ** 2);
    return spread / (count * (estimator === 'population' ? count : count - 1));
  }

  private absorb(count: number, origin: Numeric, distances: number, squares: number): void {
    if (this.count === 0) this.origin = origin;
    let gap = Number(subtract(origin, this.origin));
    const mean = (this.distances + distances + count * gap) / (this.count + count);
    if (Math.abs(mean - gap) < Math.abs(mean)) {
      this.squares += gap * (this.count * gap - 2 * this.distances);
      this.distances -= this.count * gap;
      this.origin = origin;
      gap = 0;
    }
    this.squares += squares + gap * (count * gap + 2 * distances);
    this.distances += distances + count * gap;
    this.count += count;
  }
}

export class StandardDeviation extends Variance {
  override result(): number | null {
    const variance = super.result();
    return variance === null ? null : Math.sqrt(variance);
  }
}
