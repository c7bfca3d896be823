import { stringifyJson } from '../../value/stringify-json.js';
import { isBinary, isObject, type Value, type ValueObject } from '../../value/value.js';

/** A row as named cells. One that is not an object has a single column, named as SQL++ names an unnamed one. */
export function cellsOf(row: Value): ValueObject {
  return isObject(row) ? row : { $1: row };
}

/** Strings as they are, bytes as base64, and the rest as JSON. */
export function cellText(value: Value): string {
  if (typeof value === 'string') return value;
  return isBinary(value) ? Buffer.from(value).toString('base64') : stringifyJson(value);
}
