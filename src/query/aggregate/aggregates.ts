import { collate } from '../../value/collation.js';
import { add, divide } from '../../value/numbers.js';
import { isNumeric, MISSING, type Numeric, type Value } from '../../value/value.js';
import type { Accumulator, AggregateDefinition } from './definition.js';

class Count implements Accumulator {
  private count = 0;

  add(value: Value): void {
    if (value !== MISSING && value !== null) this.count++;
  }

  result(): Value {
    return this.count;
  }
}

class Sum implements Accumulator {
  protected total: Numeric = 0;
  protected count = 0;

  add(value: Value): void {
    if (!isNumeric(value)) return;
    this.total = add(this.total, value);
    this.count++;
  }

  result(): Value {
    return this.count === 0 ? null : this.total;
  }
}

class Average extends Sum {
  override result(): Value {
    return divide(this.total, this.count);
  }
}

class Extreme implements Accumulator {
  private best: Value = null;

  constructor(private readonly sign: 1 | -1) {}

  add(value: Value): void {
    if (value === MISSING || value === null) return;
    if (this.best === null || collate(value, this.best) * this.sign > 0) this.best = value;
  }

  result(): Value {
    return this.best;
  }
}

class Collect implements Accumulator {
  private readonly values: Value[] = [];

  constructor(private readonly sorted: boolean) {}

  add(value: Value): void {
    if (value !== MISSING) this.values.push(value);
  }

  result(): Value {
    if (this.values.length === 0) return null;
    return this.sorted ? this.values.toSorted(collate) : [...this.values];
  }
}

export const AGGREGATES: readonly AggregateDefinition[] = [
  {
    names: ['ARRAY_AGG'],
    description: 'The values that are not MISSING, as a sorted array.',
    keepsValues: true,
    create: () => new Collect(true),
  },
  { names: ['AVG', 'MEAN'], description: 'The mean of the numbers.', create: () => new Average() },
  {
    names: ['COUNT'],
    description: 'How many values are neither NULL nor MISSING. COUNT(*) counts rows.',
    create: () => new Count(),
  },
  { names: ['MAX'], description: 'The last value in collation order.', create: () => new Extreme(1) },
  {
    names: ['MIN'],
    description: 'The first value in collation order, leaving out NULL and MISSING.',
    create: () => new Extreme(-1),
  },
  { names: ['SUM'], description: 'The sum of the numbers.', create: () => new Sum() },
];

/** What GROUP AS collects a group's rows with. */
export const GROUP_AS: AggregateDefinition = {
  names: ['GROUP AS'],
  description: 'The rows of the group.',
  keepsValues: true,
  create: () => new Collect(false),
};

const byName = new Map(AGGREGATES.flatMap((aggregate) => aggregate.names.map((name) => [name, aggregate])));

export function findAggregate(upperCaseName: string): AggregateDefinition | undefined {
  return byName.get(upperCaseName);
}
