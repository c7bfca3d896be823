import { collate } from '../../../../value/collation.js';
import { add, divide } from '../../../../value/numbers.js';
import { isNumeric, MISSING, type Numeric, type Value } from '../../../../value/value.js';
import { define } from '../../definition/definition.js';

function isKnown(value: Value): boolean {
  return value !== null && value !== MISSING;
}

function sum(array: readonly Value[]): Numeric {
  let total: Numeric = 0;
  for (const element of array) if (isNumeric(element)) total = add(total, element);
  return total;
}

function count(array: readonly Value[], counts: (element: Value) => boolean): number {
  let found = 0;
  for (const element of array) if (counts(element)) found++;
  return found;
}

function extreme(array: readonly Value[], sign: 1 | -1): Value {
  let best: Value = null;
  for (const element of array) {
    if (isKnown(element) && (best === null || collate(element, best) * sign > 0)) best = element;
  }
  return best;
}

/** Functions that reduce an array to one value. */
export const measuring = [
  define({
    names: ['ARRAY_AVG'],
    parameters: ['array: array'],
    description: 'The mean of the numbers in the array, or NULL if it has none.',
    body: ([array]) => divide(sum(array), count(array, isNumeric)),
  }),
  define({
    names: ['ARRAY_COUNT'],
    parameters: ['array: array'],
    description: 'How many elements are neither NULL nor MISSING.',
    body: ([array]) => count(array, isKnown),
  }),
  define({
    names: ['ARRAY_IFNULL'],
    parameters: ['array: array'],
    description: 'The first element that is neither NULL nor MISSING, or NULL if there is none.',
    body: ([array]) => array.find(isKnown) ?? null,
  }),
  define({
    names: ['ARRAY_LENGTH'],
    parameters: ['array: array'],
    description: 'The number of elements.',
    body: ([array]) => array.length,
  }),
  define({
    names: ['ARRAY_MAX'],
    parameters: ['array: array'],
    description: 'The last element in collation order, or NULL if there are only NULL and MISSING ones.',
    body: ([array]) => extreme(array, 1),
  }),
  define({
    names: ['ARRAY_MIN'],
    parameters: ['array: array'],
    description: 'The first element in collation order, leaving out NULL and MISSING. NULL if nothing is left.',
    body: ([array]) => extreme(array, -1),
  }),
  define({
    names: ['ARRAY_SUM'],
    parameters: ['array: array'],
    description: 'The sum of the numbers in the array, or 0 if it has none.',
    body: ([array]) => sum(array),
  }),
];
