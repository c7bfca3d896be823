import {
  isArray,
  isObject,
  MISSING,
  setField,
  type MutableObject,
  type Value,
  type ValueObject,
} from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { SLOT_BYTES } from '../../definition/reserve.js';
import { exclude } from '../../operators/exclude.js';
import { sameAs } from '../matching.js';

export function mapFields(object: ValueObject, change: (value: Value) => Value): ValueObject {
  const changed: MutableObject = {};
  for (const name of Object.keys(object)) setField(changed, name, change(object[name]));
  return changed;
}

/** A copy with each field set in turn. MISSING removes the field. */
function withFields(object: ValueObject, fields: readonly (readonly [string, Value])[]): ValueObject {
  const copy: MutableObject = { ...object };
  for (const [name, value] of fields) setField(copy, name, value);
  return copy;
}

/** NULL if a part is neither an object nor an array of objects. */
function merged(parts: readonly Value[], context: FunctionContext): Value {
  const all: MutableObject = {};
  for (const part of parts) {
    for (const object of isArray(part) ? part : [part]) {
      if (!isObject(object)) return null;
      const names = Object.keys(object);
      context.allocate(2 * SLOT_BYTES * names.length);
      for (const name of names) setField(all, name, object[name]);
    }
  }
  return all;
}

/** Functions that give a changed copy of an object. */
export const editing = [
  define({
    names: ['OBJECT_ADD'],
    parameters: ['object: object', 'name: string', 'value: any'],
    description: 'The object with a new field. NULL if it has that field already. A MISSING value adds nothing.',
    body: ([object, name, value]) =>
      value === MISSING ? object : Object.hasOwn(object, name) ? null : withFields(object, [[name, value]]),
  }),
  define({
    names: ['OBJECT_CONCAT'],
    parameters: ['first: object', 'second: object', '...more: object'],
    description: 'The fields of all the objects. Of fields with the same name, the last wins.',
    body: (objects, context) => merged(objects, context),
  }),
  define({
    names: ['OBJECT_CONCAT2'],
    parameters: ['first: object', 'second: value', '...more: value'],
    description: 'Like OBJECT_CONCAT, but each argument after the first may also be an array of objects.',
    body: (parts, context) => merged(parts, context),
  }),
  define({
    names: ['OBJECT_PUT'],
    parameters: ['object: object', 'name: string', 'value: any'],
    description: 'The object with the field added or replaced. A MISSING value removes the field.',
    body: ([object, name, value]) => withFields(object, [[name, value]]),
  }),
  define({
    names: ['OBJECT_REMOVE_FIELDS'],
    parameters: ['object: object', 'paths: string', '...more: string'],
    description: 'The object without what the paths lead to. They are written as in `EXCLUDE`, such as `"a.b, c[0]"`.',
    body: ([object, ...paths]) => exclude(object, paths, MISSING),
  }),
  define({
    names: ['OBJECT_REMOVE'],
    parameters: ['object: object', 'name: string', '...more: string'],
    description: 'The object without the named fields.',
    body: ([object, ...names]) =>
      withFields(
        object,
        names.map((name) => [name, MISSING]),
      ),
  }),
  define({
    names: ['OBJECT_RENAME'],
    parameters: ['object: object', 'old: string', 'new: string'],
    description: 'The object with the field `old` named `new`, in place of any field of that name.',
    body: ([object, old, name]) =>
      Object.hasOwn(object, old)
        ? withFields(object, [
            [old, MISSING],
            [name, object[old]],
          ])
        : object,
  }),
  define({
    names: ['OBJECT_REPLACE'],
    parameters: ['object: object', 'old: nullable', 'new: nullable'],
    description: 'The object with `new` in each of its own fields that holds `old`.',
    body: ([object, old, by], context) => {
      const isOld = sameAs(old, context);
      return mapFields(object, (value) => (isOld(value) ? by : value));
    },
  }),
];
