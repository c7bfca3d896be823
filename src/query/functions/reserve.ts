import { MIB } from '../../value/limits.js';
import { sizeOf } from '../../value/size.js';
import type { Value } from '../../value/value.js';
import type { FunctionContext } from './definition.js';

/** What an array spends on an element, beside what the element holds. */
export const SLOT_BYTES = 8;

/**
 * Call before work that copies, hashes or prints all of a value. It measures in growing steps, because a value built
 * from shared parts can be too large even to measure.
 */
export function reserve(value: Value, context: FunctionContext): void {
  for (let limit = 16 * MIB, reserved = 0; ; limit *= 4) {
    const size = sizeOf(value, limit);
    context.allocate(size - reserved);
    if (size <= limit) return;
    reserved = size;
  }
}
