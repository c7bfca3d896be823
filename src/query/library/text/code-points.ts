import type { Value } from '../../../value/value.js';

const SURROGATE = /[\ud800-\udfff]/;

/** How many UTF-16 units the character at `offset` takes. */
export function widthAt(text: string, offset: number): number {
  return text.codePointAt(offset)! > 0xffff ? 2 : 1;
}

export function countCodePoints(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let count = 0;
  for (let offset = 0; offset < text.length; offset += widthAt(text, offset)) count++;
  return count;
}

/** The position in code points of a UTF-16 offset. -1, for "not found", stays -1. */
export function positionOf(text: string, offset: number): number {
  return offset < 0 ? -1 : countCodePoints(text.slice(0, offset));
}

/** Like `slice`, for positions in code points that are not negative. */
export function sliceCodePoints(text: string, start: number, end = Infinity): string {
  if (!SURROGATE.test(text)) return text.slice(start, end);
  const from = advance(text, 0, start);
  return text.slice(from, advance(text, from, end - start));
}

function advance(text: string, from: number, codePoints: number): number {
  let offset = from;
  for (let step = 0; step < codePoints && offset < text.length; step++) offset += widthAt(text, offset);
  return offset;
}

export function reverseCodePoints(text: string): string {
  const bytes = Buffer.allocUnsafe(2 * text.length);
  for (let offset = 0; offset < text.length;) {
    const end = offset + widthAt(text, offset);
    for (let to = 2 * (text.length - end); offset < end; offset++, to += 2) {
      bytes.writeUInt16LE(text.charCodeAt(offset), to);
    }
  }
  return bytes.toString('utf16le');
}

const WHITESPACE = codePointSet(' \t\n\f\r');

function codePointSet(characters: string): Set<number> {
  const set = new Set<number>();
  for (const character of characters) set.add(character.codePointAt(0)!);
  return set;
}

export function trim(text: string, side: 'start' | 'end' | 'both', characters?: string): string {
  const unwanted = characters === undefined ? WHITESPACE : codePointSet(characters);
  let start = 0;
  let end = text.length;
  while (side !== 'end' && start < end && unwanted.has(text.codePointAt(start)!)) start += widthAt(text, start);
  while (side !== 'start' && start < end) {
    const last = end - widthAt(text, end - 2);
    if (!unwanted.has(text.codePointAt(last)!)) break;
    end = last;
  }
  return text.slice(start, end);
}

const SLICE_LENGTH = 1 << 14;

/** Changes a text a slice at a time. A `replace` with a function holds all its matches at once, at many bytes each. */
export function mapSlices(text: string, change: (slice: string, offset: number) => string): string {
  let result = '';
  for (let start = 0, end; start < text.length; start = end) {
    end = start + SLICE_LENGTH + widthAt(text, start + SLICE_LENGTH);
    result += change(text.slice(start, end), start);
  }
  return result;
}

export function isCodePoint(value: Value): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= 0x10ffff;
}

/** V8 keeps tables for only this much of what it searches for. Beyond it, a search can take quadratic time. */
export const LONGEST_NATIVE_SEARCH = 250;

/** Like `indexOf`, in time that is linear however the two texts repeat themselves. */
export function indexOfText(text: string, search: string, from = 0): number {
  if (search.length <= LONGEST_NATIVE_SEARCH) return text.indexOf(search, from);
  const first = text.indexOf(search.slice(0, LONGEST_NATIVE_SEARCH), from);
  if (first < 0 || first + search.length > text.length) return -1;
  if (text.startsWith(search, first)) return first;

  // Knuth, Morris and Pratt: `borders[n]` is the longest proper prefix of the first n + 1 units that also ends them.
  const borders = new Int32Array(search.length);
  const extend = (matched: number, unit: number): number => {
    let length = matched;
    while (length > 0 && search.charCodeAt(length) !== unit) length = borders[length - 1];
    return search.charCodeAt(length) === unit ? length + 1 : 0;
  };
  for (let at = 1; at < search.length; at++) borders[at] = extend(borders[at - 1], search.charCodeAt(at));
  for (let at = first, matched = 0; at < text.length; at++) {
    if ((matched = extend(matched, text.charCodeAt(at))) === search.length) return at + 1 - matched;
  }
  return -1;
}
