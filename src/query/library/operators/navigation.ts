import { sortedNames } from '../../../value/collation.js';
import {
  getField,
  isArray,
  isObject,
  MISSING,
  setField,
  type MutableObject,
  type Value,
} from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';

export function computedField(of: Value, name: Value): Value {
  if (of === MISSING || name === MISSING) return MISSING;
  return typeof name === 'string' ? getField(of, name) : null;
}

/** The object's own spelling of `name`, or `name` itself if it has no such field in any case. */
export function nameIgnoringCase(of: Value, name: Value): Value {
  if (typeof name !== 'string' || !isObject(of) || Object.hasOwn(of, name)) return name;
  const lower = name.toLowerCase();
  return Object.keys(of).find((candidate) => candidate.toLowerCase() === lower) ?? name;
}

/** `of[index]`. A negative index counts from the end, and a string reads a field. */
export function element(of: Value, index: Value): Value {
  if (of === MISSING || index === MISSING) return MISSING;
  if (typeof index === 'string' && isObject(of)) return getField(of, index);
  if (typeof index === 'bigint') return MISSING;
  if (!Number.isInteger(index)) return null;
  return isArray(of) ? of.at(index as number) : MISSING;
}

/** `of[from:to]`. A bound outside the array gives MISSING. */
export function slice(of: Value, ...bounds: Value[]): Value {
  if (of === MISSING || bounds.includes(MISSING)) return MISSING;
  if (!isArray(of) || !bounds.every(Number.isInteger)) return null;
  const [from, to = of.length] = (bounds as number[]).map((bound) => (bound < 0 ? bound + of.length : bound));
  return from >= 0 && from <= to && to <= of.length ? of.slice(from, to) : MISSING;
}

/** `of[*]`: turns an array of objects into an object of arrays, with MISSING where an element lacks the field. */
export function star(of: Value, context: FunctionContext): Value {
  if (!isArray(of)) return of === MISSING ? MISSING : null;
  const names = new Set(of.flatMap((item) => (isObject(item) ? Object.keys(item) : [])));
  context.allocate(8 * names.size * of.length);
  const columns: MutableObject = {};
  for (const name of names)
    setField(
      columns,
      name,
      of.map((item) => getField(item, name)),
    );
  return columns;
}

/** `of[]`: the array without its MISSING elements. */
export function presentElements(of: Value): Value {
  if (!isArray(of)) return of === MISSING ? MISSING : null;
  return of.includes(MISSING) ? of.filter((item) => item !== MISSING) : of;
}

/** `of[][]`: the array itself, if it holds nothing but arrays. */
export function innerArrays(of: Value, otherwise: Value): Value {
  return of === MISSING || (isArray(of) && of.every(isArray)) ? of : otherwise;
}

/** Opens the arrays among the elements, and drops MISSING. `of[].name` does so before and after it reads the field. */
export function flatten(of: Value, context: FunctionContext): Value {
  if (!isArray(of)) return of === MISSING ? MISSING : null;
  context.allocate(of.reduce<number>((bytes, item) => bytes + 8 * (isArray(item) ? item.length : 1), 0));
  return of.flatMap((item) => (isArray(item) ? item : [item])).filter((item) => item !== MISSING);
}

/** The members of an array or object, as a range walks them. */
export interface Members {
  readonly values: readonly Value[];
  /** Each member's index or name. Undefined for the elements of an array, whose index says it. */
  readonly positions?: readonly Value[];
  /** Each member's steps from the top. Undefined when the position is the only step. */
  readonly steps?: readonly Value[];
}

/** What IN walks. An object has members only for a range that asks for their names. */
export function membersOf(value: Value, named: boolean): Members | null | undefined {
  if (isArray(value)) return { values: value };
  if (!named || !isObject(value)) return value === MISSING ? MISSING : null;
  const positions = sortedNames(value);
  return { values: positions.map((name) => value[name]), positions };
}

/** What WITHIN walks: every member at any depth, each before its own members. */
export function descendantsOf(value: Value, withSteps: boolean, context: FunctionContext): Members | null | undefined {
  if (!isArray(value) && !isObject(value)) return value === MISSING ? MISSING : null;
  const found = { values: [] as Value[], positions: [] as Value[], steps: [] as Value[] };
  const visit = (parent: Value, above: readonly Value[]): void => {
    const members = membersOf(parent, true);
    if (members) context.allocate(24 * members.values.length);
    members?.values.forEach((member, at) => {
      const position = members.positions?.[at] ?? at;
      const steps = withSteps ? [...above, position] : above;
      found.values.push(member);
      found.positions.push(position);
      found.steps.push(steps);
      visit(member, steps);
    });
  };
  visit(value, []);
  return found;
}
