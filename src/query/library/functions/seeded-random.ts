// Couchbase's RANDOM(seed) draws from Go's math/rand: x[n] = x[n - 607] + x[n - 273] modulo 2^64.
// The same generator here gives the same numbers for the same seed.

const LENGTH = 607;
const TAP = 273;
const FEED = LENGTH - TAP;
const SEED_MODULUS = 2 ** 31 - 1;
/** The seed and the first Lehmer numbers after it. */
const DISCARDED = 21;
/** Every seed is mixed into the state that the generator reaches this many steps after seed 1. */
const WARM_UP_STEPS = 7_800_000_000_000;

/** The state that a seed stands for, slot by slot: each word is three Lehmer numbers, `shift` bits apart. */
function wordsOf(seed: number, shift: bigint): (slot: number) => bigint {
  const numbers = [seed || 89_482_311];
  while (numbers.length < DISCARDED + 3 * LENGTH) {
    // Several times faster than `%`, for numbers beyond 32 bits.
    const product = numbers[numbers.length - 1] * 48_271;
    numbers.push(product - Math.floor(product / SEED_MODULUS) * SEED_MODULUS);
  }
  return (slot) => {
    const [high, middle, low] = numbers.slice(DISCARDED + 3 * slot, DISCARDED + 3 * slot + 3).map(BigInt);
    return (high << (2n * shift)) ^ (middle << shift) ^ low;
  };
}

/** Where the state holds x[n]. The first draw is x[607], and takes the place of x[0]. */
function slotOf(n: number): number {
  return (FEED - 1 - (n % LENGTH) + LENGTH) % LENGTH;
}

/** Enough for a sum of 607 products of 64-bit words. */
const PRODUCT_HEX_DIGITS = 36;

/** Multiplies polynomials modulo 2^64 as two long integers, in which coefficients lie too far apart to carry. */
function multiply(a: BigUint64Array, b: BigUint64Array): BigUint64Array {
  const pack = (words: BigUint64Array): bigint =>
    BigInt(`0x${Array.from(words, (word) => word.toString(16).padStart(PRODUCT_HEX_DIGITS, '0')).join('')}`);
  const product = new BigUint64Array(a.length + b.length - 1);
  const digits = (pack(a) * pack(b)).toString(16).padStart(product.length * PRODUCT_HEX_DIGITS, '0');
  return product.map((_, at) => BigInt(`0x${digits.slice(at * PRODUCT_HEX_DIGITS, (at + 1) * PRODUCT_HEX_DIGITS)}`));
}

/** The weights that give x[steps] as a sum of x[0] to x[606], found by repeated squaring. */
function weightsAfter(steps: number): BigUint64Array {
  if (steps < LENGTH) return new BigUint64Array(LENGTH).fill(1n, steps, steps + 1);
  const half = weightsAfter(Math.floor(steps / 2));
  const weights = new BigUint64Array(2 * LENGTH);
  weights.set(multiply(half, half), steps % 2);
  for (let n = weights.length - 1; n >= LENGTH; n--) {
    weights[n - LENGTH] += weights[n];
    weights[n - TAP] += weights[n];
  }
  return weights.subarray(0, LENGTH);
}

function warmUp(): BigUint64Array {
  const start = wordsOf(1, 10n);
  const terms = new BigUint64Array(2 * LENGTH - 1);
  for (let n = 0; n < terms.length; n++) terms[n] = n < LENGTH ? start(slotOf(n)) : terms[n - LENGTH] + terms[n - TAP];
  const sums = multiply(weightsAfter(WARM_UP_STEPS).reverse(), terms);
  const state = new BigUint64Array(LENGTH);
  for (let n = 0; n < LENGTH; n++) state[slotOf(WARM_UP_STEPS + n)] = sums[LENGTH - 1 + n];
  return state;
}

let warmState: BigUint64Array | undefined;

/** A source of numbers from 0 up to but not including 1. Only the whole part of the seed counts. */
export function seededRandom(seed: number): () => number {
  const warm = (warmState ??= warmUp());
  const start = wordsOf(((Math.trunc(seed) % SEED_MODULUS) + SEED_MODULUS) % SEED_MODULUS, 20n);
  // A seed that differs for each row draws once, so words are made only when they are read.
  const state = new Map<number, bigint>();
  const wordAt = (slot: number): bigint => state.get(slot) ?? start(slot) ^ warm[slot];
  let drawn = 0;
  return function draw(): number {
    const slot = slotOf(drawn++);
    const word = BigInt.asUintN(63, wordAt(slot) + wordAt((slot + TAP) % LENGTH));
    state.set(slot, word);
    const fraction = Number(word) / 2 ** 63;
    return fraction < 1 ? fraction : draw();
  };
}
