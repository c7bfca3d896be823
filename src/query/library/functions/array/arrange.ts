import { collate } from '../../../../value/collation.js';
import type { Value } from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { reserve, SLOT_BYTES } from '../../definition/reserve.js';
import { star } from '../../operators/navigation.js';

const COMPARISONS_PER_CHECK = 4096;

/** The index that a position means, where a negative one counts from the end. Undefined outside the array. */
function indexAt(array: readonly Value[], position: number): number | undefined {
  const index = position < 0 ? position + array.length : position;
  return index >= 0 && index < array.length ? index : undefined;
}

function sorted(array: readonly Value[], context: FunctionContext): Value[] {
  context.allocate(SLOT_BYTES * array.length);
  let comparisons = 0;
  // The built-in sort puts `undefined` last without asking, and MISSING belongs first.
  const present = array.filter((element) => element !== undefined);
  present.sort((a, b) => {
    if (++comparisons % COMPARISONS_PER_CHECK === 0) context.checkpoint();
    return collate(a, b);
  });
  return present.length === array.length
    ? present
    : Array.from<Value>({ length: array.length - present.length }).concat(present);
}

/** Functions that keep an array's elements and change their order or nesting. */
export const arranging = [
  define({
    names: ['ARRAY_FLATTEN'],
    parameters: ['array: array', 'depth: integer'],
    description: 'The array with the arrays in it opened, down to `depth` levels. A negative depth opens all.',
    body: ([array, depth], context) => {
      reserve(array, context);
      return (array as unknown[]).flat(depth < 0 ? Infinity : depth) as Value[];
    },
  }),
  define({
    names: ['ARRAY_MOVE'],
    parameters: ['array: array', 'from: integer', 'to: integer'],
    description: 'The array with one element moved. Negative positions count from the end; one outside gives NULL.',
    body: ([array, ...positions]) => {
      const [from, to] = positions.map((position) => indexAt(array, position));
      return from === undefined || to === undefined ? null : array.toSpliced(from, 1).toSpliced(to, 0, array[from]);
    },
  }),
  define({
    names: ['ARRAY_REVERSE'],
    parameters: ['array: array'],
    description: 'The elements in reverse order.',
    body: ([array]) => array.toReversed(),
  }),
  define({
    names: ['ARRAY_SORT'],
    parameters: ['array: array'],
    description: 'The elements in collation order.',
    body: ([array], context) => sorted(array, context),
  }),
  define({
    names: ['ARRAY_STAR'],
    parameters: ['array: array'],
    description: 'Turns an array of objects into an object of arrays, as `array[*]` does.',
    body: ([array], context) => star(array, context),
  }),
  define({
    names: ['ARRAY_SWAP'],
    parameters: ['array: array', 'first: integer', 'second: integer'],
    description:
      'The array with two elements exchanged. Negative positions count from the end; one outside gives NULL.',
    body: ([array, ...positions]) => {
      const [a, b] = positions.map((position) => indexAt(array, position));
      return a === undefined || b === undefined ? null : array.with(a, array[b]).with(b, array[a]);
    },
  }),
];
