import { add, subtract } from '../../../../value/numbers.js';
import { sizeOf } from '../../../../value/size.js';
import type { Numeric, Value } from '../../../../value/value.js';
import { define, type FunctionContext } from '../../definition/definition.js';
import { reserve, reserveArray } from '../../definition/reserve.js';

const ELEMENTS_PER_CHECK = 65_536;

function range(start: Numeric, end: Numeric, step: Numeric, context: FunctionContext): Numeric[] {
  const steps = Number(subtract(end, start)) / Number(step);
  if (step === 0 || !(steps > 0)) return [];
  reserveArray(Math.ceil(steps), context);
  const numbers: Numeric[] = [];
  // The count ends the loop too, because a step below the precision of a double never reaches the end.
  for (let next = start; (step > 0 ? next < end : next > end) && numbers.length < steps + 1; next = add(next, step)) {
    if (numbers.push(next) % ELEMENTS_PER_CHECK === 0) context.checkpoint();
  }
  return numbers;
}

function repeated(value: Value, count: number, context: FunctionContext): Value[] {
  // The copies share one value, but whatever reads the result pays for each.
  reserve(value, context);
  reserveArray(count, context, sizeOf(value));
  const copies: Value[] = [];
  while (copies.length < count) if (copies.push(value) % ELEMENTS_PER_CHECK === 0) context.checkpoint();
  return copies;
}

/** Functions whose results can be far larger than their arguments. */
export const generating = [
  define({
    names: ['ARRAY_RANGE'],
    parameters: ['start: numeric', 'end: numeric', 'step?: numeric'],
    description: 'The numbers from `start` up to but without `end`, `step` apart. The step is 1 unless given.',
    body: ([start, end, step = 1], context) => range(start, end, step, context),
  }),
  define({
    names: ['ARRAY_REPEAT'],
    parameters: ['value: nullable', 'count: integer'],
    description: 'An array that holds the value `count` times. NULL for a negative count.',
    body: ([value, count], context) => (count < 0 ? null : repeated(value, count, context)),
  }),
];
