import {
  isArray,
  isObject,
  getField,
  MISSING,
  setField,
  type MutableObject,
  type Value,
} from '../../../value/value.js';

/** `[steps, value]`, as the binder builds them for SET and UNSET. A step may itself be a list of steps. */
export type Edit = readonly [readonly Value[], Value];

/**
 * Applies edits in order to a copy of `root`, which shares every part that they leave alone. MISSING removes.
 * Setting a field creates the objects above it that are missing. An edit through any other value changes nothing.
 */
export function applyEdits(root: Value, edits: readonly Edit[]): Value {
  /** The copies made so far. Changing them again in place keeps many edits of one array linear. */
  const owned = new Set<Value>();
  const own = <T extends Value>(container: T, copy: () => T): T => {
    const result = owned.has(container) ? container : copy();
    owned.add(result);
    return result;
  };

  function edit(current: Value, steps: readonly Value[], depth: number, value: Value): Value {
    if (depth === steps.length) return value;
    const step = steps[depth];
    if (typeof step === 'string' && (isObject(current) || current === MISSING)) {
      const field = edit(getField(current, step), steps, depth + 1, value);
      if (field === MISSING && current === MISSING) return MISSING;
      const object = own(current ?? {}, () => ({ ...current })) as MutableObject;
      setField(object, step, field);
      return object;
    }
    if (!isArray(current) || !Number.isInteger(step)) return current;
    const index = (step as number) < 0 ? (step as number) + current.length : (step as number);
    if (index < 0 || index >= current.length) return current;
    const array = own(current, () => [...current]) as Value[];
    array[index] = edit(current[index], steps, depth + 1, value);
    return array;
  }

  return edits.reduce((state, [steps, value]) => edit(state, (steps as unknown[]).flat() as Value[], 0, value), root);
}
