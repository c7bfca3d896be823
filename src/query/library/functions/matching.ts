import { isSame } from '../../../value/collation.js';
import { sizeOf } from '../../../value/size.js';
import { identityOf } from '../../../value/value-map.js';
import type { Value } from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';
import { reserve } from '../definition/reserve.js';
import { isMatchable } from '../operators/comparison.js';

/** What a hash table spends on an entry. */
export const ENTRY_BYTES = 32;

/** Up to this size, comparing with a value costs less than hashing what it is compared with. */
const SMALL_BYTES = 1024;

/** The value's key in a `Map` or `Set`, with the entry charged to the statement. */
export function hashKey(value: Value, context: FunctionContext): unknown {
  context.allocate(ENTRY_BYTES);
  if (typeof value === 'object') reserve(value, context);
  return identityOf(value);
}

export function keysOf(values: readonly Value[], context: FunctionContext): Set<unknown> {
  const keys = new Set<unknown>();
  for (const value of values) keys.add(hashKey(value, context));
  return keys;
}

export function isLarge(value: Value): boolean {
  return typeof value === 'object' && sizeOf(value, SMALL_BYTES) > SMALL_BYTES;
}

/** Tests many values against one, where NULL is the same as NULL. A large one is read once, and not for each test. */
export function sameAs(wanted: Value, context: FunctionContext): (value: Value) => boolean {
  if (!isLarge(wanted)) return (value) => isSame(value, wanted);
  const key = hashKey(wanted, context);
  return (value) => typeof value === 'object' && hashKey(value, context) === key;
}

/** Like `sameAs`, by the rules of `=`. */
export function equalTo(wanted: Value, context: FunctionContext): (value: Value) => boolean {
  const same = sameAs(wanted, context);
  return isMatchable(wanted) ? same : () => false;
}
