import type { Value } from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { ENTRY_BYTES, hashKey, keysOf } from '../matching.js';

function distinct(arrays: readonly (readonly Value[])[], context: FunctionContext): Value[] {
  const seen = new Set<unknown>();
  return arrays.flatMap((array) => array.filter((value) => seen.size < seen.add(hashKey(value, context)).size));
}

/** The distinct values, in the order first seen, that `keeps` accepts by the number of arrays that hold them. */
function byHolders(
  arrays: readonly (readonly Value[])[],
  keeps: (holders: number) => boolean,
  context: FunctionContext,
): Value[] {
  const tallies = new Map<unknown, { readonly value: Value; holders: number; lastHolder: number }>();
  arrays.forEach((array, holder) => {
    for (const value of array) {
      const key = hashKey(value, context);
      const tally = tallies.get(key);
      if (!tally) {
        context.allocate(ENTRY_BYTES);
        tallies.set(key, { value, holders: 1, lastHolder: holder });
      } else if (tally.lastHolder !== holder) {
        tally.holders++;
        tally.lastHolder = holder;
      }
    }
  });
  return [...tallies.values()].filter(({ holders }) => keeps(holders)).map(({ value }) => value);
}

/** Functions that treat arrays as sets, in which NULL is the same as NULL. Results keep the order of the arguments. */
export const setOperations = [
  define({
    names: ['ARRAY_DISTINCT'],
    parameters: ['array: array'],
    description: 'The array without repeated elements.',
    body: (arrays, context) => distinct(arrays, context),
  }),
  define({
    names: ['ARRAY_EXCEPT'],
    parameters: ['array: array', 'excluded: array'],
    description: 'The elements of the first array that are not in the second.',
    body: ([array, excluded], context) => {
      const keys = keysOf(excluded, context);
      return array.filter((value) => !keys.has(hashKey(value, context)));
    },
  }),
  define({
    names: ['ARRAY_INTERSECT'],
    parameters: ['first: array', 'second: array', '...more: array'],
    description: 'The distinct values that are in all of the arrays.',
    body: (arrays, context) => byHolders(arrays, (holders) => holders === arrays.length, context),
  }),
  define({
    names: ['ARRAY_SYMDIFF', 'ARRAY_SYMDIFF1'],
    parameters: ['first: array', 'second: array', '...more: array'],
    description: 'The distinct values that are in exactly one of the arrays.',
    body: (arrays, context) => byHolders(arrays, (holders) => holders === 1, context),
  }),
  define({
    names: ['ARRAY_SYMDIFFN'],
    parameters: ['first: array', 'second: array', '...more: array'],
    description: 'The distinct values that are in an odd number of the arrays.',
    body: (arrays, context) => byHolders(arrays, (holders) => holders % 2 === 1, context),
  }),
  define({
    names: ['ARRAY_UNION'],
    parameters: ['first: array', 'second: array', '...more: array'],
    description: 'The distinct values that are in any of the arrays.',
    body: (arrays, context) => distinct(arrays, context),
  }),
];
