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
  [/^PK\x03\x04/, 'a zip archive or a spreadsheet workbook. Unpack it, or save the sheet as CSV'],
  [/^\xd0\xcf\x11\xe0/, 'an Excel workbook. Save the sheet as CSV'],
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

/**
 * Whether text that was read as windows-1252 can be right. Western text has an accented letter here and
 * there. Other code pages come out as long runs of them, as symbols inside words, or as bytes that have no meaning.
 */
export function looksWestern(text: string): boolean {
  return !/[^\0-\x7f\xa0–—…‘’“”«»•]{4}|[\ufffdƒ]|[a-zA-Z][¡-¬¯±³¶¸¹¼-¿×÷][a-z]/.test(text);
}
