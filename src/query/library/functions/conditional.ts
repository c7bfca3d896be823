import { isSame } from '../../../value/collation.js';
import { isNumeric, MISSING, type Value } from '../../../value/value.js';
import { define, type FunctionDefinition, type FunctionFamily } from '../definition/definition.js';
import { equals } from '../operators/comparison.js';

/** For `nextArgument`, once the result is settled. */
const NO_MORE = -1;

function isKnown(value: Value): boolean {
  return value !== MISSING && value !== null;
}

/** Gives `result` of the first argument that `qualifies`, or NULL. */
function firstThat(
  names: string[],
  description: string,
  qualifies: (value: Value) => boolean,
  result = (value: Value): Value => value,
): FunctionDefinition {
  return define({
    names,
    description,
    parameters: ['a: any', 'b: any', '...more: any'],
    nextArgument: (values, at) => (qualifies(values[at]) ? NO_MORE : at + 1),
    body: (values) => {
      for (const value of values) if (qualifies(value)) return result(value);
      return null;
    },
  });
}

function firstNumber(names: string[], unwanted: string, skips: (value: number) => boolean): FunctionDefinition {
  return firstThat(
    names,
    `The first value that is not MISSING${unwanted}, if it is a number, and otherwise NULL.`,
    (value) => value !== MISSING && !(typeof value === 'number' && skips(value)),
    (value) => (isNumeric(value) ? value : null),
  );
}

function replacingEqual(names: string[], label: string, replacement: Value): FunctionDefinition {
  return define({
    names,
    description: `${label} if the two values are equal, and otherwise the first.`,
    parameters: ['value: value', 'other: value'],
    body: ([value, other]) => {
      const verdict = equals(value, other);
      return verdict === true ? replacement : verdict === false ? value : verdict;
    },
  });
}

function decode(args: readonly Value[]): Value {
  for (let at = 1; at + 1 < args.length; at += 2) if (isSame(args[0], args[at])) return args[at + 1];
  return args.length % 2 === 0 ? args.at(-1) : null;
}

function nextToDecode(args: readonly Value[], at: number): number {
  if (at % 2 === 0) return at === 0 ? 1 : NO_MORE;
  return isSame(args[0], args[at]) ? at + 1 : at + 2;
}

export const conditionalFunctions: FunctionFamily = {
  title: 'Conditionals',
  functions: [
    define({
      names: ['DECODE'],
      description:
        'The result after the first search that is the same as the value, NULL and MISSING included. Failing that, a last unpaired argument, or NULL.',
      parameters: ['value: any', 'search: any', 'result: any', '...more: any'],
      nextArgument: nextToDecode,
      body: decode,
    }),
    firstThat(
      ['IFMISSING', 'IF_MISSING'],
      'The first value that is not MISSING, or NULL.',
      (value) => value !== MISSING,
    ),
    firstThat(
      ['IFMISSINGORNULL', 'IF_MISSING_OR_NULL', 'COALESCE'],
      'The first value that is neither MISSING nor NULL, or NULL.',
      isKnown,
    ),
    firstThat(
      ['IFNULL', 'IF_NULL'],
      'The first value that is not NULL, even if it is MISSING, or NULL.',
      (value) => value !== null,
    ),
    replacingEqual(['MISSINGIF', 'MISSING_IF'], 'MISSING', MISSING),
    replacingEqual(['NULLIF', 'NULL_IF'], 'NULL', null),
    define({
      names: ['NVL'],
      description: 'The value, or the fallback if the value is NULL or MISSING.',
      parameters: ['value: any', 'fallback: any'],
      nextArgument: ([value], at) => (at === 0 && !isKnown(value) ? 1 : NO_MORE),
      body: ([value, fallback]) => value ?? fallback,
    }),
    define({
      names: ['NVL2'],
      description: 'The second argument, or the third if the value is NULL or MISSING.',
      parameters: ['value: any', 'ifKnown: any', 'ifUnknown: any'],
      nextArgument: ([value], at) => (at > 0 ? NO_MORE : isKnown(value) ? 1 : 2),
      body: ([value, ifKnown, ifUnknown]) => (isKnown(value) ? ifKnown : ifUnknown),
    }),
    firstNumber(['IFINF', 'IF_INF'], ' or infinite', (value) => Math.abs(value) === Infinity),
    firstNumber(['IFNAN', 'IF_NAN'], ' or NaN', Number.isNaN),
    firstNumber(['IFNANORINF', 'IF_NAN_OR_INF'], ', NaN or infinite', (value) => !Number.isFinite(value)),
    replacingEqual(['NANIF', 'NAN_IF'], 'NaN', NaN),
    replacingEqual(['NEGINFIF', 'NEGINF_IF'], 'Negative infinity', -Infinity),
    replacingEqual(['POSINFIF', 'POSINF_IF'], 'Positive infinity', Infinity),
  ],
};
