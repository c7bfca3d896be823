import { isArray, MISSING, type Value } from '../../../../value/value.js';
import type { FunctionContext } from '../../definition/definition.js';
import {
  countCodePoints,
  indexOfText,
  LONGEST_NATIVE_SEARCH,
  sliceCodePoints,
  widthAt,
} from '../../text/code-points.js';
import { collectTexts, joinTexts, PIECE_BYTES, reserveText, TextBuilder } from './building.js';
import { NOT_WHITE_SPACE, runsOf } from './runs.js';

/** Up to this length, a text's pieces are made at once and charged afterwards. */
const SHORT_TEXT = 1 << 16;

/** `start` counts from zero, or from the end when negative. NULL when it is outside the text. */
export function substring(text: string, start: number, length = Infinity): string | null {
  const from = start < 0 ? countCodePoints(text) + start : start;
  if (from < 0 || length < 0) return null;
  if (length === 0) return from < countCodePoints(text) ? '' : null;
  return sliceCodePoints(text, from, from + length) || null;
}

export function pad(
  side: 'start' | 'end',
  [text, size, filler = ' ']: [string, number, string?],
  context: FunctionContext,
): string | null {
  if (size < 0 || filler === '') return null;
  const lacking = size - countCodePoints(text);
  if (lacking <= 0) return sliceCodePoints(text, 0, size);
  const fillerSize = countCodePoints(filler);
  const repeats = Math.floor(lacking / fillerSize);
  const rest = sliceCodePoints(filler, 0, lacking % fillerSize);
  reserveText(text.length + repeats * filler.length + rest.length, context);
  const padding = filler.repeat(repeats) + rest;
  return side === 'start' ? padding + text : text + padding;
}

/** An empty `search` is found before each character and at the end. A negative limit is no limit. */
export function replace(
  [text, search, replacement, limit = -1]: [string, string, string, number?],
  context: FunctionContext,
): string {
  const result = new TextBuilder(context);
  let copied = 0;
  for (let from = 0, count = 0; count !== limit && from <= text.length; count++) {
    const found = indexOfText(text, search, from);
    if (found < 0) break;
    result.add(text.slice(copied, found));
    result.add(replacement);
    copied = found + search.length;
    from = search === '' ? found + widthAt(text, found) : copied;
  }
  result.add(text.slice(copied));
  return result.finish();
}

/** Without a separator, splits at runs of white space. An empty separator splits into characters. */
export function split(text: string, separator: string | undefined, context: FunctionContext): string[] {
  if (separator === undefined) return collectTexts(runsOf(text, NOT_WHITE_SPACE), context);
  if (separator === '') return collectTexts(text, context);
  if (text.length > SHORT_TEXT || separator.length > LONGEST_NATIVE_SEARCH) {
    return collectTexts(piecesBetween(text, separator), context);
  }
  const pieces = text.split(separator);
  context.allocate(text.length + PIECE_BYTES * pieces.length);
  return pieces;
}

function* piecesBetween(text: string, separator: string): Generator<string> {
  let start = 0;
  for (let end; (end = indexOfText(text, separator, start)) >= 0; start = end + separator.length) {
    yield text.slice(start, end);
  }
  yield text.slice(start);
}

export function suffixes(text: string, context: FunctionContext): string[] {
  const count = countCodePoints(text);
  // Suffixes share their characters at first, but each is copied when it is compared, indexed or returned.
  context.allocate(count * (PIECE_BYTES + (text.length + 1) / 2));
  const all: string[] = [];
  for (let offset = 0; offset < text.length; offset += widthAt(text, offset)) all.push(text.slice(offset));
  return all;
}

/** Joins strings and arrays of strings. A MISSING among them wins over a NULL or a wrong type, wherever it is. */
export function joinFlattened(separator: Value, parts: readonly Value[], context: FunctionContext): Value {
  const texts: string[] = [];
  let allTexts = true;
  for (const part of parts) {
    if (isArray(part)) context.allocate(8 * part.length);
    for (const item of isArray(part) ? part : [part]) {
      if (item === MISSING) return MISSING;
      if (typeof item === 'string') texts.push(item);
      else allTexts = false;
    }
  }
  return allTexts && typeof separator === 'string' ? joinTexts(texts, separator, context) : null;
}
