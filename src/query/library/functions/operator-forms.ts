import { negate, remainder, truncate } from '../../../value/numbers.js';
import { isTruthy, MISSING, type Numeric, type Value } from '../../../value/value.js';
import {
  define,
  type FunctionContext,
  type FunctionDefinition,
  type FunctionFamily,
} from '../definition/definition.js';
import { CHAIN_OPERATORS, divideWhole } from '../operators/arithmetic.js';
import { OPERATORS } from '../operators/table.js';

type Binary = (a: Numeric, b: Numeric, context: FunctionContext) => Value;

function ofTwoNumbers(name: string, description: string, compute: Binary): FunctionDefinition {
  return define({
    names: [name],
    description,
    parameters: ['a: numeric', 'b: numeric'],
    body: ([a, b], context) => compute(a, b, context),
  });
}

function ofManyNumbers(name: string, description: string, operator: '+' | '*'): FunctionDefinition {
  return define({
    names: [name],
    description,
    parameters: ['a: numeric', 'b: numeric', '...more: numeric'],
    body: (numbers, context) => (numbers as Value[]).reduce((a, b) => CHAIN_OPERATORS[operator](a, b, context)),
  });
}

function comparison(
  name: string,
  operator: '=' | '!=' | '<' | '<=' | '>' | '>=' | 'like' | 'in' | 'within',
): FunctionDefinition {
  return define({
    names: [name],
    description: `The same as \`a ${operator.toUpperCase()} b\`.`,
    parameters: ['a: any', 'b: any'],
    body: ([a, b], context) => OPERATORS[operator](context, a, b),
  });
}

function negatedTest(
  names: string[],
  words: string,
  operator: 'isNull' | 'isMissing' | 'isValued',
): FunctionDefinition {
  return define({
    names,
    description: `The same as \`value IS NOT ${words}\`.`,
    parameters: ['value: any'],
    body: ([value], context) => OPERATORS.not(context, OPERATORS[operator](context, value)),
  });
}

/** `decisive` settles the result. Failing that, the first of `unknowns` that is among the operands does. */
function logical(name: string, decisive: boolean, unknowns: readonly Value[]): FunctionDefinition {
  return define({
    names: [name],
    description: `The same as \`a ${name} b\`.`,
    parameters: ['a: any', 'b: any', '...more: any'],
    body: (operands) => {
      if (operands.some((value) => !unknowns.includes(value) && isTruthy(value) === decisive)) return decisive;
      for (const unknown of unknowns) if (operands.includes(unknown)) return unknown;
      return !decisive;
    },
  });
}

export const operatorFunctions: FunctionFamily = {
  title: 'Operators as functions',
  functions: [
    ofManyNumbers('ADD', 'The sum of the numbers.', '+'),
    ofTwoNumbers('SUB', 'The same as `a - b`.', CHAIN_OPERATORS['-']),
    ofManyNumbers('MULT', 'The product of the numbers.', '*'),
    ofTwoNumbers('DIV', 'The same as `a / b`.', CHAIN_OPERATORS['/']),
    ofTwoNumbers(
      'IDIV',
      'The whole quotient of the whole parts of two numbers, or NULL for a zero divisor.',
      (a, b, context) => divideWhole(truncate(a), truncate(b), context),
    ),
    ofTwoNumbers(
      'MOD',
      'The remainder of a divided by b, fractions included, or NULL for a zero divisor.',
      (a, b, context) => remainder(a, b) ?? CHAIN_OPERATORS['/'](a, b, context),
    ),
    ofTwoNumbers('IMOD', 'The same as `a % b`: the remainder of the whole parts.', CHAIN_OPERATORS['%']),
    define({
      names: ['NEG'],
      description: 'The same as `-number`.',
      parameters: ['number: numeric'],
      body: ([value]) => negate(value),
    }),
    comparison('EQ', '='),
    comparison('NE', '!='),
    comparison('LT', '<'),
    comparison('LE', '<='),
    comparison('GT', '>'),
    comparison('GE', '>='),
    comparison('LIKE', 'like'),
    comparison('IN', 'in'),
    comparison('WITHIN', 'within'),
    define({
      names: ['BETWEEN'],
      description: 'The same as `value BETWEEN low AND high`.',
      parameters: ['value: any', 'low: any', 'high: any'],
      body: ([value, low, high], context) => OPERATORS.between(context, value, low, high),
    }),
    define({
      names: ['IS_KNOWN', 'ISKNOWN', 'IS_VALUED', 'ISVALUED'],
      description: 'Whether the value is neither NULL nor MISSING.',
      parameters: ['value: any'],
      body: ([value], context) => OPERATORS.isValued(context, value),
    }),
    negatedTest(['IS_NOT_KNOWN', 'ISNOTKNOWN', 'IS_NOT_VALUED', 'ISNOTVALUED'], 'KNOWN', 'isValued'),
    negatedTest(['IS_NOT_MISSING', 'ISNOTMISSING'], 'MISSING', 'isMissing'),
    negatedTest(['IS_NOT_NULL', 'ISNOTNULL'], 'NULL', 'isNull'),
    logical('AND', false, [MISSING, null]),
    logical('OR', true, [null, MISSING]),
    define({
      names: ['NOT'],
      description: 'The same as `NOT value`.',
      parameters: ['value: any'],
      body: ([value], context) => OPERATORS.not(context, value),
    }),
    define({
      names: ['EXISTS'],
      description: 'The same as `EXISTS array`.',
      parameters: ['array: any'],
      body: ([value], context) => OPERATORS.exists(context, value),
    }),
  ],
};
