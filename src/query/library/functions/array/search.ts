import { collate, isSame } from '../../../../value/collation.js';
import { firstWhere } from '../../../../value/first-where.js';
import { isArray, MISSING, type Value } from '../../../../value/value.js';
import { define } from '../../definition/definition.js';
import { isIn } from '../../operators/membership.js';
import { equalTo, isLarge } from '../matching.js';

function firstInSorted(array: readonly Value[], value: Value): number {
  const first = firstWhere(array.length, (at) => collate(array[at], value) >= 0);
  return first < array.length && isSame(array[first], value) ? first : -1;
}

/** Functions that look for values. `isIn` hashes an array that is searched more than once. */
export const searching = [
  define({
    names: ['ARRAY_BINARY_SEARCH'],
    parameters: ['sorted: nullable', 'value: any'],
    description:
      'The first position of the value in an array sorted by collation, or -1. It finds NULL and MISSING too.',
    body: ([array, value]) => (isArray(array) ? firstInSorted(array, value) : value === MISSING ? MISSING : null),
  }),
  define({
    names: ['ARRAY_CONTAINS'],
    parameters: ['array: array', 'value: value'],
    description: 'Whether an element equals the value.',
    body: ([array, value], context) =>
      isLarge(value) ? array.some(equalTo(value, context)) : isIn(value, array) === true,
  }),
  define({
    names: ['ARRAY_CONTAINS_ALL'],
    parameters: ['array: array', 'values: array'],
    description: 'Whether each of the values equals an element.',
    body: ([array, values]) => values.every((value) => isIn(value, array)),
  }),
  define({
    names: ['ARRAY_CONTAINS_ANY'],
    parameters: ['array: array', 'values: array'],
    description: 'Whether one of the values equals an element.',
    body: ([array, values]) => values.some((value) => isIn(value, array)),
  }),
  define({
    names: ['ARRAY_POSITION', 'ARRAY_POS'],
    parameters: ['array: array', 'value: value'],
    description: 'The position of the first element that equals the value, counted from 0, or -1.',
    body: ([array, value], context) => array.findIndex(equalTo(value, context)),
  }),
];
