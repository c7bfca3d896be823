import { WalkLimit } from './limits.js';
import { isArray, typeName, type Numeric, type TypeName, type Value, type ValueObject } from './value.js';

const RANK: Record<TypeName, number> = {
  missing: 0,
  null: 1,
  boolean: 2,
  number: 3,
  string: 4,
  array: 5,
  object: 6,
  binary: 7,
};

/**
 * The total order of values: MISSING < NULL < false < true < numbers < strings < arrays < objects < binary.
 * `encodeKey` gives the same order as bytes.
 */
export function collate(a: Value, b: Value): number {
  if (typeof a === 'number' && typeof b === 'number') return compareNumbers(a, b);
  if (typeof a === 'string' && typeof b === 'string') return compareStrings(a, b);
  return compareMixed(a, b, new WalkLimit());
}

function compareMember(a: Value, b: Value, limit: WalkLimit): number {
  limit.step();
  return typeof a === 'object' ? compareMixed(a, b, limit) : collate(a, b);
}

function compareMixed(a: Value, b: Value, limit: WalkLimit): number {
  const type = typeName(a);
  const byType = RANK[type] - RANK[typeName(b)];
  if (byType !== 0) return byType;
  switch (type) {
    case 'boolean':
      return Number(a) - Number(b);
    case 'number':
      return compareNumbers(a as Numeric, b as Numeric);
    case 'array':
      return compareArrays(a as Value[], b as Value[], limit);
    case 'object':
      return compareObjects(a as ValueObject, b as ValueObject, limit);
    case 'binary':
      return Buffer.compare(a as Uint8Array, b as Uint8Array);
    default:
      return 0;
  }
}

/** Whether two values collate the same. Unlike `=`, NULL is the same as NULL. */
export function isSame(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (typeof a === 'string' || typeof b === 'string') return false;
  if (isArray(a) && isArray(b) && a.length !== b.length) return false;
  return collate(a, b) === 0;
}

/** NaN sorts before every other number. */
function compareNumbers(a: Numeric, b: Numeric): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(b)) - Number(Number.isNaN(a));
}

/** Orders by code point. `<` orders by UTF-16 unit, which puts U+10000 before U+FFFF. */
export function compareStrings(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let at = 0; at < shared; at++) {
    const left = a.charCodeAt(at);
    const right = b.charCodeAt(at);
    if (left === right) continue;
    if (left < 0xd800 && right < 0xd800) return left - right;
    const inPair = at > 0 && (a.codePointAt(at - 1)! > 0xffff || b.codePointAt(at - 1)! > 0xffff);
    const start = inPair ? at - 1 : at;
    return a.codePointAt(start)! - b.codePointAt(start)!;
  }
  return a.length - b.length;
}

function compareArrays(a: readonly Value[], b: readonly Value[], limit: WalkLimit): number {
  const shared = Math.min(a.length, b.length);
  for (let at = 0; at < shared; at++) {
    const order = compareMember(a[at], b[at], limit);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

export function sortedNames(object: ValueObject): string[] {
  return Object.keys(object).sort(compareStrings);
}

/** An object with fewer fields comes first. Objects of one size compare field by field, in name order. */
function compareObjects(a: ValueObject, b: ValueObject, limit: WalkLimit): number {
  const left = sortedNames(a);
  const right = sortedNames(b);
  if (left.length !== right.length) return left.length - right.length;
  for (let at = 0; at < left.length; at++) {
    const order = compareStrings(left[at], right[at]) || compareMember(a[left[at]], b[right[at]], limit);
    if (order !== 0) return order;
  }
  return 0;
}
