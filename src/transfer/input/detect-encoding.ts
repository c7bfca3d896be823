import { failure } from '../../errors/tuffet-error.js';

/** By how a file starts. UTF-32's mark starts like UTF-16's, so it comes first. */
const MARKS: readonly (readonly [RegExp, string])[] = [
  [/^\xef\xbb\xbf/, 'utf-8'],
  [/^\xff\xfe\0\0/, 'utf-32le'],
  [/^\0\0\xfe\xff/, 'utf-32be'],
  [/^\xff\xfe/, 'utf-16le'],
  [/^\xfe\xff/, 'utf-16be'],
];
/** Without a mark, UTF-16 shows by the zero beside each ASCII character. */
const PATTERNS: readonly (readonly [RegExp, string])[] = [
  [/^(?:[^\0]\0){2}/, 'utf-16le'],
  [/^(?:\0[^\0]){2}/, 'utf-16be'],
];
/* eslint-disable no-control-regex -- these are the signatures of binary formats */
const OTHER_FILES: readonly (readonly [RegExp, string])[] = [
  [/^PK\x03\x04/, 'a zip archive or a workbook, and not text'],
  [/^\xd0\xcf\x11\xe0/, 'an old or encrypted Excel workbook. Save it as .xlsx with no password, or as CSV'],
  [/^(?:SQLite format 3\0|%PDF-|\x89PNG|PAR1[\0-\x1f]|\xff\xd8\xff)/, 'not text. Convert it to JSON or CSV'],
  [/^(?:\xfd7zXZ|\x28\xb5\x2f\xfd|BZh\d1AY)/, 'compressed by something other than gzip. Unpack it'],
];
/* eslint-enable no-control-regex */

/** Enough for every mark. Waiting for more would stall a short statement on a pipe. */
export const MARK_BYTES = 4;
const SIGNATURE_BYTES = 16;

/** What the first bytes say, and then what the user said. Undefined leaves it to the first byte beyond ASCII. */
export function encodingOf(start: Buffer, given: string | undefined): string | undefined {
  const signature = start.toString('latin1', 0, SIGNATURE_BYTES);
  const find = (table: typeof MARKS): string | undefined => table.find(([pattern]) => pattern.test(signature))?.[1];
  const kind = find(OTHER_FILES);
  if (kind) throw failure('unreadableFile', `The file is ${kind}.`);
  return find(MARKS) ?? given ?? find(PATTERNS);
}

/** What other code pages look like when they are read as windows-1252. Western text has an accent here and there. */
const NOT_WESTERN = new RegExp(
  [
    // Other scripts come out as runs of accents, as symbols inside words, or as bytes that have no meaning.
    /[^\0-\x7f\xa0–—…‘’“”«»•]{4}|[\ufffdƒ]|[a-zA-Z][¡-¬¯±³¶¸¹¼-¿×÷][a-z]/,
    // Turkish ğ, ı and ş, and letters of Czech, Romanian and the Baltic languages. Only Icelandic and Faroese have these.
    /[ðýþÐÝÞ]/,
    // Central European letters, which come out as Western ones in places where no Western language has them.
    /[ìù][a-z]|õ(?!e)[a-z]|ã[b-df-hj-np-rtv-y]|[ºª][a-z]{2}|ñ[b-df-hj-np-tv-z]|[œŒ][ac-hjkm-tv-z]|£[a-zó]{2}|[a-z]{2}[¹³¿]/,
    /(?<![a-zA-Zà-ÿ])[èÈ][aeiouáí]|è[aiouáí]|[aeiou]ø[aeiáí]|ø[áí]|[a-z]i[æè](?![a-z])/,
    // The code pages of DOS and the classic Mac OS.
    /[a-zA-Z][ŠŽŸ‚„†‡ˆ‰][a-z]|[a-z]{2}[ŠŽŸ]/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

/** Where text that was read as windows-1252 is first in doubt, or -1. */
export function firstNotWestern(text: string): number {
  return text.search(NOT_WESTERN);
}
