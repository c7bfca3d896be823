import stringWidth from 'string-width';
import { cellText } from '../../transfer/output/csv.js';
import type { Value } from '../../value/value.js';
import { printable } from '../terminal.js';

const PLAIN_ASCII = /^[ -~]*$/;
const graphemes = new Intl.Segmenter();

export function oneLine(text: string): string {
  return printable(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

/** A value on one line, shortened to a little more than `width` columns can show. MISSING is blank. */
export function shownValue(value: Value, width: number): string {
  return value === undefined ? '' : oneLine(cellText(value).slice(0, 4 * width));
}

/** The terminal columns that text takes. */
export function widthOf(text: string): number {
  return PLAIN_ASCII.test(text) ? text.length : stringWidth(text);
}

/** The longest start of the text that fits, and never nothing. */
function startOf(text: string, width: number): string {
  if (PLAIN_ASCII.test(text.slice(0, width + 1))) return text.slice(0, width);
  let start = '';
  let used = 0;
  for (const { segment } of graphemes.segment(text.slice(0, 4 * width + 16))) {
    used += widthOf(segment);
    if (used > width && start !== '') break;
    start += segment;
  }
  return start;
}

export function cut(text: string, width: number): string {
  return startOf(text, width) === text ? text : `${startOf(text, width - 1)}…`;
}

/** Breaks a line at a space where it can. */
export function wrap(line: string, width: number): string[] {
  const lines: string[] = [];
  let rest = line;
  do {
    const start = startOf(rest, width);
    const afterSpace = start.lastIndexOf(' ') + 1;
    const end = start.length < rest.length && afterSpace > start.length / 2 ? afterSpace : start.length;
    lines.push(rest.slice(0, end));
    rest = rest.slice(end);
  } while (rest !== '');
  return lines;
}
