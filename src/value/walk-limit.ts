import { failure } from '../errors/tuffet-error.js';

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
