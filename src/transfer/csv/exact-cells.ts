// How Tuffet's own CSV keeps the type of every cell, and still reads well in a spreadsheet:
//
//   42   true   null   [1,2]      the value that this JSON is, whether or not CSV needs quotes around the array
//   "42"   "true"   ""            text: it is quoted wherever it could be taken for something else
//   '[1,2]   '=A1                 text that would be taken for JSON or for a formula
//   (nothing)                     MISSING
import { parseNumber } from '../../value/numbers.js';
import { parseJson } from '../../value/parse-json.js';
import { stringifyJson } from '../../value/stringify-json.js';
import type { Value } from '../../value/value.js';
import { guardFormula, unguardFormula } from '../../value/formula-guard.js';

const LOOKS_TYPED = /^(?:[-+−.]?\d[\d.,]*(?:e[-+]?\d+)?|true|false|null)$/i;
const LITERALS = new Map<string, Value>(Object.entries({ true: true, false: false, null: null }));

export function looksTyped(text: string): boolean {
  return LOOKS_TYPED.test(text);
}

/** The array or object that a cell holds, if it holds one. */
export function readJsonCell(cell: string): Value {
  if (!/^[[{]/.test(cell) || !/[\]}]$/.test(cell)) return undefined;
  try {
    return parseJson(cell);
  } catch {
    return undefined;
  }
}

/** Leading apostrophes count, so that a guard can be undone. */
export function guardJson(text: string): string {
  return readJsonCell(text.replace(/^'+/, '')) === undefined ? text : `'${text}`;
}

export function unguardJson(text: string): string {
  return text.startsWith("'") && readJsonCell(text.replace(/^'+/, '')) !== undefined ? text.slice(1) : text;
}

export function guardText(text: string): string {
  return guardJson(guardFormula(text));
}

export function unguardText(text: string): string {
  return unguardFormula(unguardJson(text));
}

/** Undefined for a cell that an export never holds, such as 00123 with no quotes: another program has saved the file. */
export function readExactCell(cell: string, isQuoted: boolean): Value {
  if (isQuoted || !looksTyped(cell)) return readJsonCell(cell) ?? unguardText(cell);
  if (LITERALS.has(cell)) return LITERALS.get(cell);
  const number = parseNumber(cell);
  return Number.isFinite(Number(number)) && stringifyJson(number) === cell ? number : undefined;
}
