import { fromBigInt, isInt64, negate } from '../../../value/numbers.js';
import type { Numeric, Value } from '../../../value/value.js';
import {
  define,
  type FunctionContext,
  type FunctionDefinition,
  type FunctionFamily,
} from '../definition/definition.js';
import { roundTo, type Rounding } from './rounding.js';
import { seededRandom } from './seeded-random.js';

function constant(names: string[], description: string, value: number): FunctionDefinition {
  return define({ names, description, parameters: [], body: () => value });
}

/** Adding zero turns -0, which is not a SQL++ value, into 0. */
function ofFloat(name: string, description: string, compute: (value: number) => number): FunctionDefinition {
  return define({ names: [name], description, parameters: ['number: number'], body: ([value]) => compute(value) + 0 });
}

function toWhole(name: string, description: string, compute: (value: number) => number): FunctionDefinition {
  return define({
    names: [name],
    description,
    parameters: ['number: numeric'],
    body: ([value]) => (typeof value === 'bigint' ? value : compute(value) + 0),
  });
}

function toDigits(names: string[], description: string, rounding: Rounding): FunctionDefinition {
  return define({
    names,
    description,
    parameters: ['number: numeric', 'digits?: integer'],
    body: ([value, digits = 0]) => roundTo(value, digits, rounding),
  });
}

function power(base: Numeric, exponent: number): Numeric {
  // IEEE 754 has 1 where JavaScript has NaN.
  if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1;
  const rounded = Number(base) ** exponent + 0;
  const mayBeInexact = Math.abs(rounded) >= 2 ** 53 && Math.abs(rounded) <= 2 ** 63;
  return mayBeInexact && isInt64(base) && Number.isInteger(exponent)
    ? fromBigInt(BigInt(base) ** BigInt(exponent))
    : rounded;
}

/** Each run of the statement starts the seed's sequence, and each row takes the next number of it. */
function continuingRandom(): (args: Value[], context: FunctionContext) => number {
  const sequences = new WeakMap<FunctionContext, () => number>();
  return ([seed], context) => {
    if (typeof seed !== 'number') return Math.random();
    let draw = sequences.get(context);
    if (!draw) sequences.set(context, (draw = seededRandom(seed)));
    return draw();
  };
}

export const numberFunctions: FunctionFamily = {
  title: 'Numbers',
  functions: [
    define({
      names: ['ABS'],
      description: 'The number without its sign.',
      parameters: ['number: numeric'],
      body: ([value]) => (value < 0 ? negate(value) : value),
    }),
    ofFloat('ACOS', 'The arccosine in radians, or NaN outside -1 to 1.', Math.acos),
    ofFloat('ASIN', 'The arcsine in radians, or NaN outside -1 to 1.', Math.asin),
    ofFloat('ATAN', 'The arctangent in radians.', Math.atan),
    define({
      names: ['ATAN2'],
      description: 'The angle of the point (x, y) in radians, from -π to π.',
      parameters: ['y: number', 'x: number'],
      body: ([y, x]) => Math.atan2(y + 0, x + 0) + 0,
    }),
    toWhole('CEIL', 'The nearest whole number at or above the number.', Math.ceil),
    ofFloat('COS', 'The cosine of an angle in radians.', Math.cos),
    ofFloat('DEGREES', 'An angle in radians, converted to degrees.', (radians) => (radians * 180) / Math.PI),
    constant(['E'], 'The base of natural logarithms.', Math.E),
    ofFloat('EXP', 'e raised to the number.', Math.exp),
    toWhole('FLOOR', 'The nearest whole number at or below the number.', Math.floor),
    constant(['INF', 'POSINF', 'POS_INF'], 'Positive infinity.', Infinity),
    ofFloat('LN', 'The natural logarithm.', Math.log),
    ofFloat('LOG', 'The logarithm to base 10.', Math.log10),
    constant(['NAN'], 'The number that is not a number.', NaN),
    constant(['NEGINF', 'NEG_INF'], 'Negative infinity.', -Infinity),
    constant(['PI'], 'The number π.', Math.PI),
    define({
      names: ['POWER'],
      description: 'The base raised to the exponent, exactly when that is a 64-bit integer.',
      parameters: ['base: numeric', 'exponent: number'],
      body: ([base, exponent]) => power(base, exponent),
    }),
    ofFloat('RADIANS', 'An angle in degrees, converted to radians.', (degrees) => (degrees * Math.PI) / 180),
    define({
      names: ['RANDOM'],
      description: 'A pseudo-random number from 0 up to but not including 1. A seed makes the sequence repeatable.',
      parameters: ['seed?: number'],
      volatile: true,
      body: ([seed]) => (seed === undefined ? Math.random() : seededRandom(seed)()),
      bodyForFixedArguments: continuingRandom,
    }),
    toDigits(
      ['ROUND', 'ROUND_EVEN'],
      'The number rounded to so many decimal places, or to tens, hundreds and so on if negative. Halves go to the even digit.',
      'halfEven',
    ),
    toDigits(['ROUND_NEAREST'], 'Like ROUND, but halves go away from zero.', 'halfAway'),
    ofFloat(
      'SIGN',
      '-1 for a negative number, 1 for a positive one, and otherwise 0.',
      (value) => Math.sign(value) || 0,
    ),
    ofFloat('SIN', 'The sine of an angle in radians.', Math.sin),
    ofFloat('SQRT', 'The square root, or NaN for a negative number.', Math.sqrt),
    ofFloat('TAN', 'The tangent of an angle in radians.', Math.tan),
    toDigits(
      ['TRUNC'],
      'The number cut off after so many decimal places, or before the point if negative.',
      'truncate',
    ),
  ],
};
