import type { Value } from '../../../value/value.js';

/** The running state of one aggregate over one group. */
export interface Accumulator {
  /** Takes the argument's value for one row, NULL and MISSING included. `COUNT(*)` passes TRUE. */
  add(value: Value): void;
  /** May be called more than once, with more values added in between. */
  result(): Value;
}

/** An accumulator of fixed size. Windows combine these, so that no value ever has to be subtracted again. */
export interface Summary extends Accumulator {
  /** Takes in all that `other` has seen, and leaves `other` as it is. */
  merge(other: this): void;
}

/** An aggregate that is read off its values in collation order. */
export interface OrderStatistic {
  accepts(value: Value): boolean;
  /** `nth` counts from 0, among the `count` accepted values. */
  pick(count: number, nth: (position: number) => Value): Value;
}

interface Named {
  /** Upper-case. The first is the aggregate's name and the others are its aliases. */
  readonly names: readonly string[];
  /** One sentence, for the reference page and completion. */
  readonly description: string;
}

export interface SummarizingAggregate extends Named {
  readonly keepsValues?: undefined;
  readonly create: () => Summary;
}

export interface CollectingAggregate extends Named {
  /** The accumulator keeps the values it is given, so they count against the memory quota. */
  readonly keepsValues: true;
  readonly create: () => Accumulator;
  readonly statistic: OrderStatistic;
}

/** Every aggregate ignores MISSING. DISTINCT and FILTER are applied before it sees a value. */
export type AggregateDefinition = SummarizingAggregate | CollectingAggregate;
