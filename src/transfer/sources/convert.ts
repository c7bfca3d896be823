// What the readers of other databases' JSON share.
import { TuffetError } from '../../errors/tuffet-error.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { isArray, isObject, setField, type MutableObject, type Value, type ValueObject } from '../../value/value.js';
import type { InputRecord, Records } from '../input/json-record.js';
import { atLine } from '../wording.js';

/** `convert` gives undefined for a record to leave out, and throws for one that is unusable. */
export async function* convertRecords(
  records: Records,
  convert: (record: InputRecord) => InputRecord | undefined,
): Records {
  for await (const group of records) {
    yield group.flatMap((record) => {
      try {
        return record instanceof TuffetError ? record : (convert(record) ?? []);
      } catch (error) {
        return atLine(record.line!, error);
      }
    });
  }
}

/** A copy, with each object that `unwrap` gives a value for replaced by that value. */
export function unwrapAll(value: Value, unwrap: (object: ValueObject, names: string[]) => Value): Value {
  if (isArray(value)) return value.map((element) => unwrapAll(element, unwrap));
  if (!isObject(value)) return value;
  const names = Object.keys(value);
  const plain = names[0]?.startsWith('$') ? unwrap(value, names) : undefined;
  if (plain !== undefined) return plain;
  const copy: MutableObject = {};
  for (const name of names) setField(copy, name, unwrapAll(value[name], unwrap));
  return copy;
}

/** An id that is no string, such as a number or a compound one, is written as JSON. */
export function keyOfId(id: Value): string | undefined {
  return id === undefined || typeof id === 'string' ? id : stringifyJson(id);
}

/** Always with milliseconds, as `Date` writes it, so that the texts sort. Past JavaScript's range, the number stays. */
export function isoDate(milliseconds: number | bigint): Value {
  const date = new Date(Number(milliseconds));
  return Number.isNaN(date.getTime()) ? milliseconds : date.toISOString();
}
