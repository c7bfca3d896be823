import { stringifyJson } from '../../../value/stringify-json.js';
import { isArray, isBinary, isObject, MISSING, type Value } from '../../../value/value.js';

export function literalText(value: Value): string {
  if (value === MISSING) return 'missing';
  if (typeof value === 'number') return numberText(value);
  if (isArray(value)) return `[${value.map(literalText).join(', ')}]`;
  if (isBinary(value)) return `base64_decode(${stringifyJson(value)})`;
  if (!isObject(value)) return stringifyJson(value);
  const members = Object.keys(value).map((name) => `${JSON.stringify(name)}: ${literalText(value[name])}`);
  return `{${members.join(', ')}}`;
}

function numberText(value: number): string {
  if (Number.isFinite(value)) return stringifyJson(value);
  if (Number.isNaN(value)) return 'nan()';
  // A literal that overflows is the only way to write an infinity as a constant.
  return value > 0 ? '1e999' : '-1e999';
}
