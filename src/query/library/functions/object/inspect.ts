import { sortedNames } from '../../../../value/collation.js';
import {
  getField,
  isArray,
  isObject,
  MISSING,
  typeName,
  type Value,
  type ValueObject,
} from '../../../../value/value.js';
import { define } from '../../definition/definition.js';
import { reserve } from '../../definition/reserve.js';
import { mapFields } from './edit.js';
import { flag } from './options.js';

/** An entry in the result of the PAIRS functions. */
export function pair(name: string, value: Value, options?: ValueObject): ValueObject {
  return flag(options, 'types', false) ? { name, type: typeName(value ?? null) } : { name, val: value ?? null };
}

/** A field of `objects[*]` without the gaps left by objects that lack it. A lone survivor stands by itself. */
function innerValue(object: ValueObject, name: string): Value {
  const value = getField(object, name);
  if (!isArray(value) || !value.includes(MISSING)) return value;
  const present = value.filter((element) => element !== MISSING);
  return present.length === 1 ? present[0] : present;
}

function nestedTypes(value: Value): Value {
  return isArray(value) ? value.map(nestedTypes) : isObject(value) ? mapFields(value, nestedTypes) : typeName(value);
}

/** Functions that list an object's own fields, always in name order. */
export const inspecting = [
  define({
    names: ['OBJECT_INNER_PAIRS'],
    parameters: ['object: object'],
    description: 'Like OBJECT_PAIRS, with the values of OBJECT_INNER_VALUES.',
    body: ([object]) => sortedNames(object).map((name) => pair(name, innerValue(object, name))),
  }),
  define({
    names: ['OBJECT_INNER_VALUES'],
    parameters: ['object: object'],
    description:
      'Like OBJECT_VALUES, but an array drops its MISSING elements, as left by `[*]`, and gives way to its element if one remains.',
    body: ([object]) => sortedNames(object).map((name) => innerValue(object, name)),
  }),
  define({
    names: ['OBJECT_LENGTH'],
    parameters: ['object: object'],
    description: 'The number of fields.',
    body: ([object]) => Object.keys(object).length,
  }),
  define({
    names: ['OBJECT_NAMES'],
    parameters: ['object: object'],
    description: 'The names of the fields, sorted.',
    body: ([object]) => sortedNames(object),
  }),
  define({
    names: ['OBJECT_PAIRS', 'OBJECT_OUTER_PAIRS'],
    parameters: ['object: object', 'options?: object'],
    description: 'A `{"name", "val"}` for each field, in name order. With `{"types": true}`, a `{"name", "type"}`.',
    body: ([object, options]) => sortedNames(object).map((name) => pair(name, object[name], options)),
  }),
  define({
    names: ['OBJECT_TYPES'],
    parameters: ['object: object'],
    description: 'The object with the name of its type in place of each value.',
    body: ([object]) => mapFields(object, typeName),
  }),
  define({
    names: ['OBJECT_TYPES_NESTED'],
    parameters: ['object: object'],
    description: 'Like OBJECT_TYPES, but it keeps arrays and objects, and names the types inside them.',
    body: ([object], context) => {
      reserve(object, context);
      return nestedTypes(object);
    },
  }),
  define({
    names: ['OBJECT_UNWRAP'],
    parameters: ['object: object'],
    description: "The value of the object's only field. NULL if it has none, or several.",
    body: ([object]) => {
      const values = Object.values(object);
      return values.length === 1 ? values[0] : null;
    },
  }),
  define({
    names: ['OBJECT_VALUES', 'OBJECT_OUTER_VALUES'],
    parameters: ['object: object'],
    description: 'The values of the fields, in name order.',
    body: ([object]) => sortedNames(object).map((name) => object[name]),
  }),
];
