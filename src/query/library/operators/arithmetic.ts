import { add, divide, fromBigInt, isInt64, multiply, remainder, subtract, truncate } from '../../../value/numbers.js';
import { isNumeric, MISSING, type Numeric, type Value } from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';

/** Only the analytics dialect can write `div` and `^`. */
export type ChainOperator = '+' | '-' | '*' | '/' | '%' | '||' | 'div' | '^';

function unknown(a: Value, b: Value): Value {
  return a === MISSING || b === MISSING ? MISSING : null;
}

function dividedByZero(context: FunctionContext): null {
  context.warn('divisionByZero', 'Division by 0 gave NULL.');
  return null;
}

/** Long enough that joining is worth a word with the memory quota. */
const LONG_TEXT = 1 << 16;

export const CHAIN_OPERATORS: Record<ChainOperator, (a: Value, b: Value, context: FunctionContext) => Value> = {
  '+': (a, b) => (isNumeric(a) && isNumeric(b) ? add(a, b) : unknown(a, b)),
  '-': (a, b) => (isNumeric(a) && isNumeric(b) ? subtract(a, b) : unknown(a, b)),
  '*': (a, b) => (isNumeric(a) && isNumeric(b) ? multiply(a, b) : unknown(a, b)),
  '/': (a, b, context) => (isNumeric(a) && isNumeric(b) ? (divide(a, b) ?? dividedByZero(context)) : unknown(a, b)),
  '%': (a, b, context) =>
    isNumeric(a) && isNumeric(b) ? (remainder(truncate(a), truncate(b)) ?? dividedByZero(context)) : unknown(a, b),
  div: (a, b, context) => (isWhole(a) && isWhole(b) ? divideWhole(a, b, context) : CHAIN_OPERATORS['/'](a, b, context)),
  '^': (a, b) => (isNumeric(a) && isNumeric(b) ? Number(a) ** Number(b) : unknown(a, b)),
  '||': (a, b, context) => {
    if (typeof a !== 'string' || typeof b !== 'string') return unknown(a, b);
    if (b.length > LONG_TEXT) context.allocate(b.length);
    return a + b;
  },
};

function isWhole(value: Value): value is Numeric {
  return typeof value === 'bigint' || Number.isInteger(value);
}

export function divideWhole(a: Numeric, b: Numeric, context: FunctionContext): Value {
  if (b !== 0 && isInt64(a) && isInt64(b)) return fromBigInt(BigInt(a) / BigInt(b));
  const quotient = CHAIN_OPERATORS['/'](a, b, context);
  return typeof quotient === 'number' ? truncate(quotient) : quotient;
}
