import { bytesToText, textToBytes, type Bytes } from '../../../value/bytes.js';

/** What a search index lists documents under. Its first byte tells its type, and terms of a type sort as their values do. */
export type Term = Bytes;

export const TermType = { boolean: 'b', date: 'd', key: 'k', number: 'n', word: 'w' } as const;

/** Longer words are cut to this many UTF-16 units. */
export const MAX_WORD_LENGTH = 256;

const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/;
const LONGEST_DATE = 36;
const scratch = Buffer.alloc(8);

export function wordTerm(word: string): Term {
  return TermType.word + textToBytes(word.slice(0, MAX_WORD_LENGTH));
}

export function wordOf(term: Term): string {
  return bytesToText(term.slice(1));
}

export function keyTerm(id: Bytes): Term {
  return TermType.key + id;
}

export function booleanTerm(value: boolean): Term {
  return TermType.boolean + Number(value);
}

/** For a number, or for a date in epoch milliseconds. */
export function numericTerm(type: string, value: number): Term {
  scratch.writeDoubleBE(value + 0);
  if (value >= 0) scratch[0] ^= 0x80;
  else for (let at = 0; at < scratch.length; at++) scratch[at] ^= 0xff;
  return type + scratch.toString('latin1');
}

/** Reads an ISO 8601 date. Without a zone it is in UTC, so that an index does not depend on where it is opened. */
export function parseDate(text: string): number | undefined {
  const parts = text.length <= LONGEST_DATE && text[4] === '-' && ISO_DATE.exec(text);
  const millis = parts ? Date.parse(`${parts[1]}T${parts[2] ?? '00:00'}${parts[3] ?? 'Z'}`) : NaN;
  return Number.isNaN(millis) ? undefined : millis;
}
