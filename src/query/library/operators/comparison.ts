import { collate, isSame } from '../../../value/collation.js';
import { WalkLimit } from '../../../value/limits.js';
import { getField, isArray, isObject, MISSING, type Value } from '../../../value/value.js';

/** TRUE, FALSE, NULL or MISSING. */
export type Verdict = boolean | null | undefined;

/** `=`. A NULL or MISSING inside an array or object makes the answer unknown too, unless other parts differ. */
export function equals(a: Value, b: Value, limit?: WalkLimit): Verdict {
  if (typeof a === 'string' && typeof b === 'string') return a === b;
  if (a === MISSING || b === MISSING) return MISSING;
  if (a === null || b === null) return null;
  if (typeof a !== 'object' || typeof b !== 'object') return a === b || (typeof a !== typeof b && collate(a, b) === 0);
  if (isArray(a) && isArray(b)) return a.length === b.length && allEqual(a, b, limit);
  if (!isObject(a) || !isObject(b)) return collate(a, b) === 0;
  const names = Object.keys(a);
  if (names.length !== Object.keys(b).length || !names.every((name) => Object.hasOwn(b, name))) return false;
  return allEqual(
    Object.values(a),
    names.map((name) => getField(b, name)),
    limit,
  );
}

function allEqual(a: readonly Value[], b: readonly Value[], limit = new WalkLimit()): Verdict {
  let result: Verdict = true;
  for (let at = 0; at < a.length; at++) {
    limit.step();
    const verdict = equals(a[at], b[at], limit);
    if (verdict === false) return false;
    if (verdict !== true && result !== MISSING) result = verdict;
  }
  return result;
}

/** Whether `=` can ever hold for the value. For those that can, `=` agrees with hashing. */
export function isMatchable(value: Value): boolean {
  return typeof value === 'string' || equals(value, value) === true;
}

export function notEquals(a: Value, b: Value): Verdict {
  const verdict = equals(a, b);
  return typeof verdict === 'boolean' ? !verdict : verdict;
}

function ordered(a: Value, b: Value, orEqual: boolean): Verdict {
  if (typeof a === 'number' && typeof b === 'number' && (a < b || a > b)) return a < b;
  if (a === MISSING || b === MISSING) return MISSING;
  if (a === null || b === null) return null;
  return orEqual ? collate(a, b) <= 0 : collate(a, b) < 0;
}

export function less(a: Value, b: Value): Verdict {
  return ordered(a, b, false);
}

export function lessOrEqual(a: Value, b: Value): Verdict {
  return ordered(a, b, true);
}

export function between(value: Value, low: Value, high: Value): Verdict {
  const above = lessOrEqual(low, value);
  const below = lessOrEqual(value, high);
  if (above === MISSING || below === MISSING) return MISSING;
  return above === null || below === null ? null : above && below;
}

/** Never unknown: NULL is the same as NULL alone, and MISSING as MISSING. */
export function isDistinct(a: Value, b: Value): boolean {
  return !isSame(a, b);
}
