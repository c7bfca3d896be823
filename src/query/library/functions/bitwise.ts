import { fromBigInt, isInt64 } from '../../../value/numbers.js';
import { isArray, type Numeric, type Value } from '../../../value/value.js';
import { define, type FunctionDefinition, type FunctionFamily } from '../definition/definition.js';

const WIDTH = 64;

function signed(bits: bigint): Numeric {
  return fromBigInt(BigInt.asIntN(WIDTH, bits));
}

function isInt32(value: Numeric): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

/** The bits at one position or an array of them, counted from 1. Undefined if any is not a position. */
function maskOf(positions: Value): bigint | undefined {
  let mask = 0n;
  for (const position of isArray(positions) ? positions : [positions]) {
    if (typeof position !== 'number' || !Number.isInteger(position) || position < 1 || position > WIDTH)
      return undefined;
    mask |= 1n << BigInt(position - 1);
  }
  return mask;
}

function combining(
  name: string,
  description: string,
  onSmall: (a: number, b: number) => number,
  onLarge: (a: bigint, b: bigint) => bigint,
): FunctionDefinition {
  const combine = (a: Numeric, b: Numeric): Numeric =>
    isInt32(a) && isInt32(b) ? onSmall(a, b) : signed(onLarge(BigInt(a), BigInt(b)));
  return define({
    names: [name],
    description,
    parameters: ['a: numeric', 'b: numeric', '...more: numeric'],
    body: (integers) => (integers.every(isInt64) ? integers.reduce(combine) : null),
  });
}

function masking(name: string, description: string, apply: (bits: bigint, mask: bigint) => bigint): FunctionDefinition {
  return define({
    names: [name],
    description,
    parameters: ['integer: numeric', 'positions: value'],
    body: ([integer, positions]) => {
      const mask = maskOf(positions);
      return mask === undefined || !isInt64(integer) ? null : signed(apply(BigInt(integer), mask));
    },
  });
}

function shift(integer: Numeric, distance: bigint, rotate: boolean): Numeric {
  const bits = BigInt.asUintN(WIDTH, BigInt(integer));
  if (!rotate) return distance > -WIDTH && distance < WIDTH ? signed(bits << distance) : 0;
  const left = distance & BigInt(WIDTH - 1);
  return signed((bits << left) | (bits >> (BigInt(WIDTH) - left)));
}

export const bitwiseFunctions: FunctionFamily = {
  title: 'Bits',
  functions: [
    combining(
      'BITAND',
      'The bits that are set in all the 64-bit integers.',
      (a, b) => a & b,
      (a, b) => a & b,
    ),
    combining(
      'BITOR',
      'The bits that are set in any of the 64-bit integers.',
      (a, b) => a | b,
      (a, b) => a | b,
    ),
    combining(
      'BITXOR',
      'The bits that are set in an odd number of the 64-bit integers.',
      (a, b) => a ^ b,
      (a, b) => a ^ b,
    ),
    define({
      names: ['BITNOT'],
      description: 'The 64-bit integer with every bit flipped.',
      parameters: ['integer: numeric'],
      body: ([integer]) => (isInt64(integer) ? signed(~BigInt(integer)) : null),
    }),
    masking(
      'BITSET',
      'The integer with a bit, or an array of bits, set. Positions run from 1 to 64.',
      (bits, mask) => bits | mask,
    ),
    masking(
      'BITCLEAR',
      'The integer with a bit, or an array of bits, cleared. Positions run from 1 to 64.',
      (bits, mask) => bits & ~mask,
    ),
    define({
      names: ['BITSHIFT'],
      description: 'The bits moved left, or right for a negative distance. Zeros fill the gap unless `rotate` is TRUE.',
      parameters: ['integer: numeric', 'distance: numeric', 'rotate?: boolean'],
      body: ([integer, distance, rotate = false]) =>
        isInt64(integer) && isInt64(distance) ? shift(integer, BigInt(distance), rotate) : null,
    }),
    define({
      names: ['BITTEST', 'ISBITSET'],
      description:
        'Whether any bit at the positions is set, or every one if `all` is TRUE. Positions run from 1 to 64.',
      parameters: ['integer: numeric', 'positions: value', 'all?: boolean'],
      body: ([integer, positions, all]) => {
        const mask = maskOf(positions);
        if (mask === undefined || !isInt64(integer)) return null;
        const found = BigInt(integer) & mask;
        return all ? found === mask : found !== 0n;
      },
    }),
  ],
};
