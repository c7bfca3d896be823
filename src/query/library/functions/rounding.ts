import { fromBigInt, isInt64 } from '../../../value/numbers.js';
import type { Numeric } from '../../../value/value.js';

/** What becomes of the digits that are dropped. */
export type Rounding = 'halfEven' | 'halfAway' | 'truncate';

/** No 64-bit integer has this many digits. */
const INTEGER_DIGITS = 20;

/** `excess` compares the dropped part with one half: negative below it, zero at it. */
function roundsUp(rounding: Rounding, excess: number, keptIsOdd: boolean): boolean {
  if (rounding === 'truncate' || excess < 0) return false;
  return excess > 0 || rounding === 'halfAway' || keptIsOdd;
}

function roundInteger(magnitude: bigint, places: number, rounding: Rounding): bigint {
  const unit = 10n ** BigInt(Math.min(places, INTEGER_DIGITS));
  const kept = magnitude / unit;
  const excess = Number((magnitude % unit) * 2n - unit);
  return (roundsUp(rounding, excess, kept % 2n === 1n) ? kept + 1n : kept) * unit;
}

function roundFloat(magnitude: number, digits: number, rounding: Rounding): number {
  const unit = Number(`1e${Math.min(Math.abs(digits), 999)}`);
  const scaled = digits < 0 ? magnitude / unit : magnitude * unit;
  if (scaled === 0) return 0;
  if (!(scaled < 2 ** 53)) return magnitude;
  const unscale = (whole: number): number => (digits < 0 ? whole * unit : whole / unit);
  // 0.29 * 100 is just under 29, yet 0.29 has no digit to lose.
  if (unscale(Math.round(scaled)) === magnitude) return magnitude;
  const kept = Math.floor(scaled);
  return unscale(roundsUp(rounding, scaled - kept - 0.5, kept % 2 === 1) ? kept + 1 : kept);
}

/** Keeps `digits` places after the decimal point, or drops places before it when `digits` is negative. */
export function roundTo(value: Numeric, digits: number, rounding: Rounding): Numeric {
  if (isInt64(value)) {
    if (digits >= 0) return value;
    const sign = value < 0 ? -1n : 1n;
    return fromBigInt(sign * roundInteger(sign * BigInt(value), -digits, rounding));
  }
  const rounded = roundFloat(Math.abs(Number(value)), digits, rounding);
  return value < 0 ? 0 - rounded : rounded;
}
