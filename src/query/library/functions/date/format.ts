import { LRUCache } from 'lru-cache';
import { codeFormat, hasCodes } from './code-style.js';
import { goFormat, isReferenceDate } from './go-style.js';
import type { Moment } from './moment.js';
import { percentFormat } from './percent-style.js';
import { Reading } from './reading.js';
import { formatByExample } from './standard-format.js';
import type { Token } from './tokens.js';

/** It bounds both the cache and the strings that a format writes. */
export const MAX_FORMAT_LENGTH = 1000;

function compile(text: string): Token | undefined {
  if (text.includes('%')) return percentFormat(text);
  const example = formatByExample(text, false);
  if (example) return isReferenceDate(text) ? goFormat(text) : example;
  if (!hasCodes(text)) return goFormat(text);
  // These read as codes, but belong to Go's style too.
  const hasOwnCodes = hasCodes(text.replace(/Monday|Mon(?!th)|PM|pm|(?<=05)s/g, ' '));
  return !hasOwnCodes && /\d|Jan|Monday|MST/.test(text) ? goFormat(text) : codeFormat(text);
}

const formats = new LRUCache<string, Token | false>({ max: 256 });

/** Works out which of the four styles the text is in. Undefined if it is in none. */
export function findFormat(text: string): Token | undefined {
  if (text.length > MAX_FORMAT_LENGTH) return undefined;
  let format = formats.get(text);
  if (format === undefined) formats.set(text, (format = compile(text) ?? false));
  return format || undefined;
}

export function parseWith(format: Token, text: string): Moment | undefined {
  const reading = new Reading(text);
  return format.read(reading) ? reading.toMoment() : undefined;
}
