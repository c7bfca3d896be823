import { parseNumber } from '../../../../value/numbers.js';
import { nonFiniteText } from '../../../../value/stringify-json.js';
import type { Numeric } from '../../../../value/value.js';
import { mapSlices } from '../../text/code-points.js';

const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const INTEGER = /^[-+]?\d+$/;
const INFINITY = /^[-+]?(?:INF|Infinity)$/;

/** A decimal number within the range of a double, exact if it is a 64-bit integer. */
export function readNumber(text: string): Numeric | null {
  if (!DECIMAL.test(text)) return null;
  const number = parseNumber(text.length > 19 ? text.replace(/^([-+]?)0+(?=\d)/, '$1') : text);
  return typeof number === 'bigint' ? number : Number.isFinite(number) ? number + 0 : null;
}

/** An integer that fits 64 bits. */
export function readInteger(text: string): Numeric | null {
  const number = INTEGER.test(text) ? readNumber(text) : null;
  return typeof number === 'number' && Math.abs(number) > 2 ** 53 ? null : number;
}

/** Any double: NaN and the infinities too. */
export function readDouble(text: string): number | null {
  if (INFINITY.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return DECIMAL.test(text) || text === 'NaN' ? Number(text) + 0 : null;
}

/** Drops white space and the unwanted characters, and turns a decimal comma into a point. */
export function plainNumberText(text: string, unwanted: string): string {
  const dropped = new Set(unwanted);
  const isKept = (character: string): boolean => !dropped.has(character) && !/\s/.test(character);
  return mapSlices(text, (slice) => [...slice].filter(isKept).join('')).replace(',', '.');
}

/** The shortest digits that give the number back, never with an exponent. */
export function writeNumber(number: Numeric): string {
  if (typeof number === 'number' && !Number.isFinite(number)) return nonFiniteText(number);
  const text = String(number);
  if (!text.includes('e')) return text;
  const [mantissa, exponent] = text.split('e');
  const sign = number < 0 ? '-' : '';
  const digits = mantissa.replace(/\D/g, '');
  const power = Number(exponent);
  return sign + (power > 0 ? digits.padEnd(power + 1, '0') : `0.${'0'.repeat(-power - 1)}${digits}`);
}
