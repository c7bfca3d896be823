// Scalar quantization. A code is a scale, a squared length, and a level for each dimension. It stands for the vector
// whose element i is scale * spread[i] * (level[i] - middle), so a vector unlike the training set is never clipped.
//
// Levels are packed in groups that unpack with whole-register shifts:
//   8 bits: 16 bytes hold 16 levels.
//   4 bits: 16 bytes hold 32, the first 16 in the low halves.
//   6 bits: 48 bytes hold 64, the first 48 in the low bits, and each of the rest in the top bits of three bytes.
import { dot, floatAt, storeScore, sumOfLanes } from './floats';

const LEVELS_AT = 8;
const LARGEST_WEIGHT: f32 = 32767;
/** More products than this could overflow a 32-bit lane. */
const RUN = 1024;

function middleOf(bits: i32): f32 {
  return f32((1 << bits) - 1) / 2;
}

function addBits(byte: usize, bits: i32): void {
  store<u8>(byte, load<u8>(byte) | bits);
}

/** `code` must be zeroed. */
export function encodeScalar(vector: usize, spreads: usize, dimension: i32, bits: i32, code: usize): void {
  const middle = middleOf(bits);
  let reach: f32 = 0;
  for (let at = 0; at < dimension; at++) {
    const size = abs(floatAt(vector, at) / floatAt(spreads, at));
    if (size > reach) reach = size;
  }
  const scale = min(reach, f32.MAX_VALUE) / middle;
  const levels = code + LEVELS_AT;
  let squares: f32 = 0;
  for (let at = 0; at < dimension; at++) {
    const step = scale * floatAt(spreads, at);
    const wanted = i32(floatAt(vector, at) / step + middle + 0.5);
    const level = max(0, min(wanted, (1 << bits) - 1));
    const value = step * (f32(level) - middle);
    squares += value * value;
    if (bits == 8) store<u8>(levels + at, level);
    else if (bits == 4) addBits(levels + (at >> 5) * 16 + (at & 15), level << ((at & 16) >> 2));
    else if ((at & 63) < 48) addBits(levels + (at >> 6) * 48 + (at & 63), level);
    else {
      const first = levels + (at >> 6) * 48 + (at & 15);
      for (let part = 0; part < 3; part++) addBits(first + part * 16, ((level >> (part * 2)) & 3) << 6);
    }
  }
  store<f32>(code, scale);
  storeScore(code, 1, squares);
}

/** Sixteen levels times their weights. */
function weigh(levels: v128, weights: usize): v128 {
  return i32x4.add(
    i32x4.dot_i16x8_s(i16x8.extend_low_i8x16_u(levels), v128.load(weights)),
    i32x4.dot_i16x8_s(i16x8.extend_high_i8x16_u(levels), v128.load(weights, 16)),
  );
}

function weighRun(levels: usize, weights: usize, count: i32, bits: i32): v128 {
  const end = weights + (count << 1);
  let sum = i32x4.splat(0);
  if (bits == 8) {
    for (; weights < end; weights += 64, levels += 32) {
      sum = i32x4.add(sum, i32x4.add(weigh(v128.load(levels), weights), weigh(v128.load(levels, 16), weights + 32)));
    }
  } else if (bits == 4) {
    for (; weights < end; weights += 64, levels += 16) {
      const pairs = v128.load(levels);
      sum = i32x4.add(sum, weigh(v128.and(pairs, i8x16.splat(15)), weights));
      sum = i32x4.add(sum, weigh(i8x16.shr_u(pairs, 4), weights + 32));
    }
  } else {
    for (; weights < end; weights += 128, levels += 48) {
      let last = i8x16.splat(0);
      for (let part = 2; part >= 0; part--) {
        const bytes = v128.load(levels + part * 16);
        sum = i32x4.add(sum, weigh(v128.and(bytes, i8x16.splat(63)), weights + part * 32));
        last = v128.or(i8x16.shl(last, 2), i8x16.shr_u(bytes, 6));
      }
      sum = i32x4.add(sum, weigh(last, weights + 96));
    }
  }
  return sum;
}

/** What `aimScalar` leaves at the start of an aim, before the 16-bit weights. */
const UNIT_AT = 0;
const BIAS_AT = 4;
const WEIGHTS_AT = 16;

/**
 * Prepares to multiply codes by `target`, in integers. `target`, `spreads` and the weights must be zero past the
 * dimension, up to a multiple of 64.
 */
export function aimScalar(target: usize, spreads: usize, dimension: i32, bits: i32, aim: usize): void {
  let most = f32x4.splat(0);
  for (let at = 0; at < dimension << 2; at += 16) {
    most = f32x4.pmax(most, f32x4.abs(f32x4.mul(v128.load(target + at), v128.load(spreads + at))));
  }
  most = f32x4.pmax(most, v128.shuffle<f32>(most, most, 2, 3, 0, 1));
  const unit = max(f32x4.extract_lane(most, 0), f32x4.extract_lane(most, 1)) / LARGEST_WEIGHT;
  let total = i32x4.splat(0);
  for (let at = 0; at < dimension << 2; at += 16) {
    const exact = f32x4.div(f32x4.mul(v128.load(target + at), v128.load(spreads + at)), f32x4.splat(unit));
    const weights = i32x4.trunc_sat_f32x4_s(f32x4.nearest(exact));
    total = i32x4.add(total, weights);
    v128.store64_lane(aim + WEIGHTS_AT + (at >> 1), i16x8.narrow_i32x4_s(weights, weights), 0);
  }
  store<f32>(aim + UNIT_AT, unit);
  store<f32>(aim + BIAS_AT, sumOfLanes(f32x4.convert_i32x4_s(total)) * middleOf(bits));
}

/** Scores codes: `base` less the product with the target, or else the squared distance to it. */
export function scoreScalar(
  target: usize,
  aim: usize,
  codes: usize,
  codeBytes: i32,
  count: i32,
  dimension: i32,
  bits: i32,
  byProduct: bool,
  base: f32,
  out: usize,
): void {
  const unit = load<f32>(aim + UNIT_AT);
  const bias = load<f32>(aim + BIAS_AT);
  const squares = dot(target, target, dimension);
  for (let row = 0; row < count; row++, codes += codeBytes) {
    let lanes = f32x4.splat(0);
    for (let at = 0; at < dimension; at += RUN) {
      const levels = codes + LEVELS_AT + ((at * bits) >> 3);
      const run = weighRun(levels, aim + WEIGHTS_AT + (at << 1), min(RUN, dimension - at), bits);
      lanes = f32x4.add(lanes, f32x4.convert_i32x4_s(run));
    }
    const product = (sumOfLanes(lanes) - bias) * unit * load<f32>(codes);
    storeScore(out, row, byProduct ? base - product : squares - 2 * product + load<f32>(codes, 4));
  }
}
