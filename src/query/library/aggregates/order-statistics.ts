import { collate } from '../../../value/collation.js';
import { add, divide } from '../../../value/numbers.js';
import { isNumeric, MISSING, type Numeric, type Value } from '../../../value/value.js';
import type { Accumulator, OrderStatistic } from './definition.js';

export const ALL_VALUES: OrderStatistic = {
  accepts: (value) => value !== MISSING,
  pick: (count, nth) => (count === 0 ? null : Array.from({ length: count }, (_, position) => nth(position))),
};

export const MEDIAN: OrderStatistic = {
  accepts: isNumeric,
  pick(count, nth) {
    if (count === 0) return null;
    const upper = nth(count >>> 1) as Numeric;
    if (count % 2 === 1) return upper;
    const lower = nth((count >>> 1) - 1) as Numeric;
    const sum = add(lower, upper);
    return Number.isFinite(Number(sum)) ? divide(sum, 2) : Number(lower) / 2 + Number(upper) / 2;
  },
};

export class Collect implements Accumulator {
  private readonly values: Value[] = [];

  constructor(
    private readonly statistic: OrderStatistic,
    private readonly arrange: (values: Value[]) => ArrayLike<Value> = sort,
  ) {}

  add(value: Value): void {
    if (this.statistic.accepts(value)) this.values.push(value);
  }

  result(): Value {
    const values = this.arrange(this.values);
    return this.statistic.pick(values.length, (position) => values[position]);
  }
}

/** A typed array sorts many doubles several times faster than a comparator does. It would put NaN last. */
function sort(values: Value[]): ArrayLike<Value> {
  const areDoubles = values.length > 64 && values.every((value) => typeof value === 'number' && !Number.isNaN(value));
  return areDoubles ? new Float64Array(values as number[]).sort() : values.sort(collate);
}
