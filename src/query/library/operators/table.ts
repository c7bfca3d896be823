import { negate } from '../../../value/numbers.js';
import { isArray, isNumeric, isTruthy, MISSING, type Value } from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';
import { collatedTest } from './collated.js';
import { between, equals, isDistinct, less, lessOrEqual, notEquals } from './comparison.js';
import { exclude } from './exclude.js';
import { like } from './like.js';
import { locatePart } from './locate.js';
import { isIn, isWithin } from './membership.js';
import {
  computedField,
  element,
  flatten,
  innerArrays,
  nameIgnoringCase,
  presentElements,
  slice,
  star,
} from './navigation.js';

type Implementation = (context: FunctionContext, ...operands: Value[]) => Value;

function unknown(value: Value): Value {
  return value === MISSING ? MISSING : null;
}

/** Every operator that evaluates all its operands and nothing else. */
export const OPERATORS = {
  '=': (_, a, b) => equals(a, b),
  '!=': (_, a, b) => notEquals(a, b),
  '<': (_, a, b) => less(a, b),
  '<=': (_, a, b) => lessOrEqual(a, b),
  '>': (_, a, b) => less(b, a),
  '>=': (_, a, b) => lessOrEqual(b, a),
  between: (_, value, low, high) => between(value, low, high),
  like,
  in: (_, value, list) => isIn(value, list),
  within: (context, value, container) => isWithin(value, container, context),
  isNull: (_, value) => (value === MISSING ? MISSING : value === null),
  isMissing: (_, value) => value === MISSING,
  isValued: (_, value) => value !== MISSING && value !== null,
  isDistinct: (_, a, b) => isDistinct(a, b),
  not: (_, value) => (value === MISSING || value === null ? value : !isTruthy(value)),
  negate: (_, value) => (isNumeric(value) ? negate(value) : unknown(value)),
  exists: (_, value) => (isArray(value) ? value.length > 0 : unknown(value)),
  field: (_, of, name) => computedField(of, name),
  fieldIgnoringCase: (_, of, name) => computedField(of, nameIgnoringCase(of, name)),
  element: (_, of, index) => element(of, index),
  slice: (_, of, ...bounds) => slice(of, ...bounds),
  star: (context, of) => star(of, context),
  presentElements: (_, of) => presentElements(of),
  innerArrays: (_, of, otherwise) => innerArrays(of, otherwise),
  flatten: (context, of) => flatten(of, context),

  collated: (context, collation, test, ...operands) => collatedTest(collation, test, operands, context),
  /** Marks a sort key as one whose order no index has. */
  collate: (_, key) => key,

  // These have no syntax of their own. The binder builds EXCLUDE, SET and UNSET from them.
  exclude: (_, row, terms, alias) => exclude(row, terms, alias),
  nameIgnoringCase: (_, of, name) => nameIgnoringCase(of, name),
  step: (_, step) => (typeof step === 'string' || typeof step === 'number' ? step : null),
  locate: locatePart,
  joinArrays: (context, arrays) => flatten(arrays, context) ?? [],
} satisfies Record<string, Implementation>;

export type Operator = keyof typeof OPERATORS;
