import type { Value } from '../../value/value.js';

/** The running state of one aggregate over one group. */
export interface Accumulator {
  /** Takes the argument's value for one row, NULL and MISSING included. `COUNT(*)` passes TRUE. */
  add(value: Value): void;
  /** May be called more than once, with more values added in between. */
  result(): Value;
}

export interface AggregateDefinition {
  /** Upper-case. The first is the aggregate's name and the others are its aliases. */
  readonly names: readonly string[];
  /** One sentence, for the reference page and completion. */
  readonly description: string;
  /** The accumulator keeps the values it is given, so they count against the memory quota. */
  readonly keepsValues?: boolean;
  /** `distinct` says that the caller passes each value only once. */
  readonly create: (distinct: boolean) => Accumulator;
}
