import type { Numeric } from './value.js';

const EXACT_LIMIT = 2 ** 53;
const INT64_LIMIT = 2 ** 63;

/** The form an integer takes as a value: `bigint` beyond ±2^53, and a rounded `number` again beyond 64 bits. */
export function fromBigInt(integer: bigint): Numeric {
  const fitsNumber = integer >= -EXACT_LIMIT && integer <= EXACT_LIMIT;
  return fitsNumber || !isInt64(integer) ? Number(integer) : integer;
}

export function isInt64(value: Numeric): boolean {
  return (typeof value === 'bigint' || Number.isInteger(value)) && value >= -INT64_LIMIT && value < INT64_LIMIT;
}

/** Reads a well-formed decimal number, exactly if it is written as an integer that fits 64 bits. */
export function parseNumber(text: string): Numeric {
  return text.length > 15 && /^[-+]?\d{16,19}$/.test(text) ? fromBigInt(BigInt(text)) : Number(text);
}

/** Builds an operation that is exact for 64-bit integers and uses floating point for everything else. */
function exactly(
  onFloats: (a: number, b: number) => number,
  onIntegers: (a: bigint, b: bigint) => bigint,
): (a: Numeric, b: Numeric) => Numeric {
  return (a, b) =>
    isInt64(a) && isInt64(b) ? fromBigInt(onIntegers(BigInt(a), BigInt(b))) : onFloats(Number(a), Number(b));
}

const addLarge = exactly(
  (a, b) => a + b,
  (a, b) => a + b,
);
const subtractLarge = exactly(
  (a, b) => a - b,
  (a, b) => a - b,
);
const multiplyLarge = exactly(
  (a, b) => a * b,
  (a, b) => a * b,
);

export function add(a: Numeric, b: Numeric): Numeric {
  if (typeof a === 'number' && typeof b === 'number' && Math.abs(a + b) < EXACT_LIMIT) return a + b;
  return addLarge(a, b);
}

export function negate(a: Numeric): Numeric {
  return typeof a === 'number' ? 0 - a : fromBigInt(-a);
}

export function subtract(a: Numeric, b: Numeric): Numeric {
  if (typeof a === 'number' && typeof b === 'number' && Math.abs(a - b) < EXACT_LIMIT) return a - b;
  return subtractLarge(a, b);
}

export function multiply(a: Numeric, b: Numeric): Numeric {
  if (typeof a === 'number' && typeof b === 'number' && Math.abs(a * b) < EXACT_LIMIT) return a * b + 0;
  return multiplyLarge(a, b);
}

/** NULL for a zero divisor. */
export function divide(a: Numeric, b: Numeric): Numeric | null {
  if (b === 0) return null;
  if (typeof a === 'number' && typeof b === 'number') return a / b + 0;
  const divisible = isInt64(a) && isInt64(b) && BigInt(a) % BigInt(b) === 0n;
  return divisible ? fromBigInt(BigInt(a) / BigInt(b)) : Number(a) / Number(b);
}

const remainderLarge = exactly(
  (a, b) => a % b,
  (a, b) => a % b,
);

/** The remainder, with the sign of `a`. NULL for a zero divisor. */
export function remainder(a: Numeric, b: Numeric): Numeric | null {
  if (b === 0) return null;
  return typeof a === 'number' && typeof b === 'number' ? (a % b) + 0 : remainderLarge(a, b);
}

export function truncate(a: Numeric): Numeric {
  return typeof a === 'number' ? Math.trunc(a) + 0 : a;
}
