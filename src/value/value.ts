/**
 * A SQL++ value. MISSING is `undefined`: an array may hold it while a statement runs, an object never does.
 * Values are shared between rows, plans and caches, so nothing changes one after it is built.
 */
export type Value = undefined | null | boolean | Numeric | string | readonly Value[] | ValueObject | Uint8Array;

/** A `bigint` only for a 64-bit integer beyond ±2^53. A `number` may be NaN or infinite while a statement runs. */
export type Numeric = number | bigint;

/** A plain object. Read it with `getField` and build it with `setField`, so that `__proto__` is only a name. */
export interface ValueObject {
  readonly [name: string]: Value;
}

export type MutableObject = Record<string, Value>;

export type TypeName = 'missing' | 'null' | 'boolean' | 'number' | 'string' | 'array' | 'object' | 'binary';

export const MISSING = undefined;

export const isArray = Array.isArray as (value: Value) => value is readonly Value[];

export function isNumeric(value: Value): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

export function isBinary(value: Value): value is Uint8Array {
  return value instanceof Uint8Array;
}

export function isObject(value: Value): value is ValueObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Uint8Array);
}

export function typeName(value: Value): TypeName {
  switch (typeof value) {
    case 'undefined':
      return 'missing';
    case 'boolean':
      return 'boolean';
    case 'number':
    case 'bigint':
      return 'number';
    case 'string':
      return 'string';
    default:
      return value === null ? 'null' : isArray(value) ? 'array' : isBinary(value) ? 'binary' : 'object';
  }
}

/** Whether a condition holds: everything does but MISSING, NULL, FALSE, zero, NaN and what is empty. */
export function isTruthy(value: Value): boolean {
  if (typeof value !== 'object') return Boolean(value);
  if (value === null) return false;
  return isObject(value) ? Object.keys(value).length > 0 : value.length > 0;
}

export function getField(value: Value, name: string): Value {
  return isObject(value) && Object.hasOwn(value, name) ? value[name] : MISSING;
}

/** False for `__proto__`, and for any name that the application or a library may have frozen or given a setter. */
export function isAssignable(name: string): boolean {
  return !(name in Object.prototype);
}

/** Sets a field of an object under construction. MISSING removes the field. */
export function setField(object: MutableObject, name: string, value: Value): void {
  if (value === MISSING) delete object[name];
  else if (isAssignable(name)) object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}
