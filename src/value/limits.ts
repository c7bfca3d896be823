import { failure, type TuffetError } from '../errors/tuffet-error.js';

export const MIB = 1024 * 1024;
export const MAX_KEY_BYTES = 250;
export const MAX_DOCUMENT_BYTES = 20 * MIB;
export const MAX_STATEMENT_BYTES = 32 * MIB;
export const MAX_NESTING = 256;

export function tooDeep(what: string, offset?: number): TuffetError {
  return failure('limitExceeded', `${what} is nested deeper than the limit of ${MAX_NESTING} levels. Flatten it.`, {
    offset,
  });
}

/** More members than a value within the default memory quota can have. */
const MAX_STEPS = 2 ** 26;

/** Ends a walk over a value built from shared parts, which can be exponentially larger than the memory it takes. */
export class WalkLimit {
  private steps = 0;

  step(): void {
    if (++this.steps > MAX_STEPS)
      throw failure('memoryQuota', `A value with over ${MAX_STEPS} members is too large to compare.`);
  }
}
