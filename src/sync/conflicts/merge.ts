import { collate } from '../../value/collation.js';
import { getField, isObject, setField, type MutableObject, type Value } from '../../value/value.js';

export const UNMERGEABLE = Symbol('unmergeable');

/**
 * Combines two edits of `base`, field by field at every depth. Arrays and other values are taken whole. The result depends
 * only on the three values, so every device that merges them gets the same.
 */
export function mergeValues(base: Value, winner: Value, loser: Value): Value | typeof UNMERGEABLE {
  if (collate(winner, loser) === 0 || collate(base, loser) === 0) return winner;
  if (collate(base, winner) === 0) return loser;
  if (!isObject(winner) || !isObject(loser) || !(base === undefined || isObject(base))) return UNMERGEABLE;
  const merged: MutableObject = {};
  for (const name of new Set([...Object.keys(winner), ...Object.keys(loser)])) {
    const value = mergeValues(getField(base, name), getField(winner, name), getField(loser, name));
    if (value === UNMERGEABLE) return UNMERGEABLE;
    setField(merged, name, value);
  }
  return merged;
}
