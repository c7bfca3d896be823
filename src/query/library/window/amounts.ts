import { failure } from '../../../errors/tuffet-error.js';
import { isNumeric, type Numeric, type Value } from '../../../value/value.js';
import type { FrameUnit } from './window-call.js';

/** What an offset or a count must be. A constant is checked when the statement is bound, any other as it runs. */
export interface Amount {
  readonly rule: string;
  readonly allows: (amount: number) => boolean;
}

export const STEP: Amount = {
  rule: 'The offset of LAG, LEAD or NTH_VALUE must be a whole number, at least 1.',
  allows: (amount) => Number.isInteger(amount) && amount >= 1,
};

export const TILES: Amount = {
  rule: 'NTILE needs a number of tiles, at least 1.',
  allows: (amount) => Number.isFinite(amount) && amount >= 1,
};

const ROW_DISTANCE: Amount = {
  rule: 'The offset of a ROWS or GROUPS frame must be a whole number, at least 0.',
  allows: (amount) => Number.isInteger(amount) && amount >= 0,
};

const VALUE_DISTANCE: Amount = {
  rule: 'The offset of a RANGE frame must be a number, at least 0.',
  allows: (amount) => Number.isFinite(amount) && amount >= 0,
};

export function distanceIn(unit: FrameUnit): Amount {
  return unit === 'range' ? VALUE_DISTANCE : ROW_DISTANCE;
}

export function isAmount(value: Value, { allows }: Amount): value is Numeric {
  return isNumeric(value) && allows(Number(value));
}

export function requireAmount(value: Value, amount: Amount): Numeric {
  if (isAmount(value, amount)) return value;
  throw failure('windowEvaluation', amount.rule);
}
