import { sortedNames } from './collation.js';
import { isArray, isBinary, type Value } from './value.js';

export interface JsonStyle {
  /** Write fields in name order, as Couchbase does wherever a function turns a value into text. */
  readonly sorted?: boolean;
  /** Spaces per level. Without it the text is one line. */
  readonly indent?: number;
}

/** Writes JSON with exact 64-bit integers. MISSING becomes null, and bytes become a base64 string. */
export function stringifyJson(value: Value, { sorted = false, indent = 0 }: JsonStyle = {}): string {
  const step = ' '.repeat(indent);

  function write(item: Value, margin: string): string {
    if (typeof item === 'bigint') return String(item);
    if (typeof item === 'number') return numberText(item);
    if (typeof item !== 'object' || item === null) return JSON.stringify(item ?? null);
    if (isBinary(item)) return `"${Buffer.from(item).toString('base64')}"`;
    const inner = indent ? margin + step : '';
    const parts = isArray(item)
      ? item.map((element) => write(element, inner))
      : (sorted ? sortedNames(item) : Object.keys(item)).map(
          (name) => `${JSON.stringify(name)}:${indent ? ' ' : ''}${write(item[name], inner)}`,
        );
    const body = parts.length === 0 ? '' : inner + parts.join(`,${inner}`) + margin;
    return isArray(item) ? `[${body}]` : `{${body}}`;
  }

  return write(value, indent ? '\n' : '');
}

/** A large double is written with an exponent: its plain digits would be read back as a different, exact integer. */
function numberText(value: number): string {
  if (!Number.isFinite(value)) return JSON.stringify(nonFiniteText(value));
  return Math.abs(value) > 2 ** 53 ? value.toExponential() : String(value);
}

/** The string that stands for NaN or an infinity in a result or a stored document, as in Couchbase. */
export function nonFiniteText(value: number): string {
  return Number.isNaN(value) ? 'NaN' : value > 0 ? '+Infinity' : '-Infinity';
}
