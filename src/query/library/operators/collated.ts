import { isArray, type Value } from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';
import { folded, orderOf, type Collation } from '../text/collation.js';
import { between, equals, isDistinct, less, lessOrEqual, notEquals } from './comparison.js';
import { like } from './like.js';
import { isIn } from './membership.js';

const PLAIN_TESTS = {
  '=': (a, b) => equals(a, b),
  '!=': notEquals,
  '<': less,
  '<=': lessOrEqual,
  '>': (a, b) => less(b, a),
  '>=': (a, b) => lessOrEqual(b, a),
  between,
  in: isIn,
  isDistinct,
} satisfies Record<string, (...operands: Value[]) => Value>;

export const COLLATED_TESTS: readonly string[] = [...Object.keys(PLAIN_TESTS), 'like'];

/** A comparison in which strings compare by a collation, and all other values as ever. */
export function collatedTest(given: Value, test: Value, operands: readonly Value[], context: FunctionContext): Value {
  const collation = given as Collation;
  if (test === 'like') {
    const [text, pattern, ...escape] = operands.map((each) =>
      typeof each === 'string' ? folded(each, collation) : each,
    );
    return like(context, text, pattern, ...escape);
  }
  const plain: (...operands: Value[]) => Value = PLAIN_TESTS[test as keyof typeof PLAIN_TESTS];
  const [subject, ...others] = operands;
  if (typeof subject !== 'string') return plain(...operands);
  // Each string gives way to one that has the same place beside "b" by code point as it has beside the subject.
  const order = orderOf(collation);
  const standIn = (value: Value): Value =>
    typeof value === 'string' ? 'abc'[1 + Math.sign(order(value, subject))] : value;
  return plain('b', ...others.map((other) => (test === 'in' && isArray(other) ? other.map(standIn) : standIn(other))));
}
