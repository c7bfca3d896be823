import type { TuffetError } from '../../errors/tuffet-error.js';
import type { Value } from '../../value/value.js';

export interface InputRecord {
  /** Where it starts. */
  readonly line: number;
  readonly value: Value;
  /** Of its text, in characters. */
  readonly length: number;
  /** A field as the file spells it, where `value` may hold a number instead. */
  readonly spelling?: (field: string) => string | undefined;
}

/** Records in the order of the file. An error stands for one that is unusable. One that is thrown ends the file. */
export type Records = AsyncIterable<readonly (InputRecord | TuffetError)[]>;
