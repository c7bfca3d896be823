import type { Value } from '../../../value/value.js';

/**
 * The analytics dialect's `{{…}}` is an array to every operator, and is stored and returned as one. Only the type
 * functions tell the two apart.
 */
const multisets = new WeakSet<object>();

export function multisetOf(elements: readonly Value[]): readonly Value[] {
  const multiset = elements.slice();
  multisets.add(multiset);
  return multiset;
}

export function isMultiset(value: Value): boolean {
  return multisets.has(value as object);
}
