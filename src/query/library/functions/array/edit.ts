import { isArray, MISSING, type Value } from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { reserveArray } from '../../definition/reserve.js';
import { isMatchable } from '../../operators/comparison.js';
import { equalTo, hashKey, keysOf, sameAs } from '../matching.js';

function joined(arrays: readonly (readonly Value[])[], context: FunctionContext): Value[] {
  reserveArray(
    arrays.reduce((length, array) => length + array.length, 0),
    context,
  );
  const all: Value[] = [];
  for (const array of arrays) for (const element of array) all.push(element);
  return all;
}

function replaced(array: readonly Value[], matches: (element: Value) => boolean, by: Value, limit = -1): Value[] {
  let left = limit < 0 ? Infinity : limit;
  return array.map((element) => (matches(element) && left-- > 0 ? by : element));
}

/** Functions that add, remove or replace elements. */
export const editing = [
  define({
    names: ['ARRAY_APPEND'],
    parameters: ['array: array', 'value: nullable', '...more: nullable'],
    description: 'The array with the values added at its end.',
    body: ([array, ...values], context) => joined([array, values], context),
  }),
  define({
    names: ['ARRAY_CONCAT'],
    parameters: ['first: array', 'second: array', '...more: array'],
    description: 'The elements of all the arrays, in order. MISSING if an element is.',
    body: (arrays, context) => (arrays.some((array) => array.includes(MISSING)) ? MISSING : joined(arrays, context)),
  }),
  define({
    names: ['ARRAY_INSERT'],
    parameters: ['array: array', 'position: integer', 'value: nullable', '...more: nullable'],
    description: 'The array with the values put in at a position from 0 to its length. NULL for any other position.',
    body: ([array, position, ...values], context) =>
      position < 0 || position > array.length
        ? null
        : joined([array.slice(0, position), values, array.slice(position)], context),
  }),
  define({
    names: ['ARRAY_PREPEND'],
    parameters: ['value: nullable', 'valueOrArray: nullable', '...more: nullable'],
    description: 'The last argument, an array, with the arguments before it added at its start.',
    body: (args, context) => {
      const array = args.at(-1);
      return isArray(array) ? joined([args.slice(0, -1), array], context) : null;
    },
  }),
  define({
    names: ['ARRAY_PUT'],
    parameters: ['array: array', 'value: nullable', '...more: nullable'],
    description: 'The array with each value that it does not hold yet added at its end.',
    body: ([array, ...values], context) => {
      const held = keysOf(array, context);
      return joined([array, values.filter((value) => held.size < held.add(hashKey(value, context)).size)], context);
    },
  }),
  define({
    names: ['ARRAY_REMOVE'],
    parameters: ['array: array', 'value: nullable', '...more: nullable'],
    description: 'The array without the elements that equal one of the values. NULL equals nothing, so it stays.',
    body: ([array, ...values], context) => {
      const unwanted = keysOf(values.filter(isMatchable), context);
      return array.filter((element) => !unwanted.has(hashKey(element, context)));
    },
  }),
  define({
    names: ['ARRAY_REPLACE'],
    parameters: ['array: array', 'old: value', 'new: nullable', 'limit?: integer'],
    description: 'The array with `new` for each element that equals `old`, or for the first `limit` of them.',
    body: ([array, old, by, limit], context) => replaced(array, equalTo(old, context), by, limit),
  }),
  define({
    names: ['ARRAY_REPLACE_EQUIVALENT'],
    parameters: ['array: array', 'old: nullable', 'new: nullable', 'limit?: integer'],
    description: 'Like ARRAY_REPLACE, but NULL matches NULL, at any depth.',
    body: ([array, old, by, limit], context) => replaced(array, sameAs(old, context), by, limit),
  }),
];
