import { collate } from '../../../value/collation.js';
import { add, divide } from '../../../value/numbers.js';
import { isNumeric, MISSING, type Numeric, type Value } from '../../../value/value.js';
import type { Summary } from './definition.js';

export class Count implements Summary {
  protected count = 0;

  add(value: Value): void {
    if (value !== MISSING && value !== null) this.count++;
  }

  merge(other: this): void {
    this.count += other.count;
  }

  result(): Value {
    return this.count;
  }
}

export class CountNumbers extends Count {
  override add(value: Value): void {
    if (isNumeric(value)) this.count++;
  }
}

export class Sum implements Summary {
  protected total: Numeric = 0;
  protected count = 0;

  add(value: Value): void {
    if (!isNumeric(value)) return;
    this.total = add(this.total, value);
    this.count++;
  }

  merge(other: this): void {
    this.total = add(this.total, other.total);
    this.count += other.count;
  }

  result(): Value {
    return this.count === 0 ? null : this.total;
  }
}

export class Average extends Sum {
  override result(): Value {
    return divide(this.total, this.count);
  }
}

export class Extreme implements Summary {
  private best: Value = null;

  constructor(private readonly sign: 1 | -1) {}

  add(value: Value): void {
    if (value === MISSING || value === null) return;
    if (this.best === null || collate(value, this.best) * this.sign > 0) this.best = value;
  }

  merge(other: this): void {
    this.add(other.best);
  }

  result(): Value {
    return this.best;
  }
}
