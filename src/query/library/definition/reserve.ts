import { failure } from '../../../errors/tuffet-error.js';
import { MIB } from '../../../value/limits.js';
import { sizeOf } from '../../../value/size.js';
import type { Value } from '../../../value/value.js';
import type { FunctionContext } from './definition.js';

/** What an array spends on an element, beside what the element holds. */
export const SLOT_BYTES = 8;

/** Not far past this length, growing an array ends the process, whatever the quota allows. */
const MAX_ELEMENTS = 100_000_000;

/** Call before building an array whose length does not follow from that of one argument. */
export function reserveArray(length: number, context: FunctionContext, elementBytes = SLOT_BYTES): void {
  context.allocate(length * elementBytes);
  if (length <= MAX_ELEMENTS) return;
  throw failure('outOfRange', `An array can have at most ${MAX_ELEMENTS} elements. Ask for fewer, or work in parts.`);
}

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
