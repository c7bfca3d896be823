import Table from 'cli-table3';
import { cellsOf } from '../../transfer/output/csv.js';
import { counted } from '../../transfer/wording.js';
import { MIB } from '../../value/limits.js';
import { sizeOf } from '../../value/size.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { getField, isNumeric, isObject, type Value, type ValueObject } from '../../value/value.js';
import { paint, printable } from '../terminal.js';
import { cut, oneLine, shownValue, widthOf, wrap } from './cell.js';

/** A long result is a series of tables, so that rows show early and memory stays small. */
const PAGE_ROWS = 500;
const PAGE_BYTES = 8 * MIB;
const NARROWEST_SCREEN = 20;
const WIDTH_WITHOUT_SCREEN = 1000;
/** Without colours, which the library would apply whatever the stream. */
const STYLE = { head: [], border: [], compact: true };

export function screenWidth(): number {
  return Math.max(process.stdout.columns || Number(process.env.COLUMNS) || WIDTH_WITHOUT_SCREEN, NARROWEST_SCREEN);
}

/** Draws rows as tables that fit the terminal. The text is safe to print. */
export async function* tables(rows: AsyncIterable<Value> | Iterable<Value>): AsyncGenerator<string> {
  const room = screenWidth();
  let page: ValueObject[] = [];
  let bytes = 0;
  let isFirstPage = true;
  for await (const row of rows) {
    bytes += sizeOf(row, PAGE_BYTES);
    if (page.push(cellsOf(row)) < PAGE_ROWS && bytes < PAGE_BYTES) continue;
    yield drawPage(page, room, false);
    page = [];
    bytes = 0;
    isFirstPage = false;
  }
  if (page.length > 0) yield drawPage(page, room, isFirstPage && page.length === 1);
}

function drawPage(page: readonly ValueObject[], room: number, isOnlyRow: boolean): string {
  const rows = unwrapped(page);
  const names = namesOf(rows);
  if (names.length === 0) return '{}\n'.repeat(rows.length);
  const candidates = names.slice(0, room / COLUMN_FRAME);
  const columns = candidates.map((name) => [name, ...rows.map((row) => getField(row, name))]);
  const texts = columns.map((column) => column.map((value) => shownValue(value, room)));
  const wanted = texts.map((column) => column.reduce((most, text) => Math.max(most, widthOf(text)), 1));
  const widths = fitWidths(wanted, room);
  const hidden = names.slice(widths.length);
  const isCut = hidden.length > 0 || widths.some((width, at) => width < wanted[at]);
  if (isCut && isOnlyRow) return drawRecord(rows[0], room);

  const line = (at: number): string[] => widths.map((width, column) => cut(texts[column][at], width));
  const holdsNumbers = (column: Value[]): boolean => column.slice(1).every((value) => isNumeric(value ?? 0));
  const table = new Table({
    head: line(0).map((name) => paint('bold', name, process.stdout)),
    colAligns: columns.map((column) => (holdsNumbers(column) ? 'right' : 'left')),
    style: STYLE,
  });
  for (let at = 1; at <= rows.length; at++) table.push(line(at));
  return `${table.toString()}\n${isCut ? describeCuts(hidden, room) : ''}`;
}

/** `SELECT *` wraps each document in its alias, and one column of JSON is of little use. */
function unwrapped(rows: readonly ValueObject[]): readonly ValueObject[] {
  const names = namesOf(rows);
  if (names.length !== 1) return rows;
  const inner = rows.map((row) => getField(row, names[0]));
  return inner.every(isObject) && namesOf(inner).length > 0 ? inner : rows;
}

function namesOf(rows: readonly ValueObject[]): string[] {
  return [...new Set(rows.flatMap(Object.keys))];
}

function describeCuts(hidden: readonly string[], room: number): string {
  const lines = ['Cut to fit. The json format shows everything.'];
  if (hidden.length > 0) lines.unshift(`${counted(hidden.length, 'more column')}: ${oneLine(hidden.join(', '))}`);
  return lines.map((line) => `${paint('dim', cut(line, room), process.stdout)}\n`).join('');
}

/** One row that is too wide, such as a document or a plan: a field to a line, with nothing left out. */
function drawRecord(row: ValueObject, room: number): string {
  const fields = Object.entries(row).map(([name, value]) => [oneLine(name), value] as const);
  const nameWidth = Math.min(
    fields.reduce((most, [name]) => Math.max(most, widthOf(name)), 2),
    Math.floor(room / 3),
  );
  let drawn = '';
  for (const [name, value] of fields) {
    const valueLines = linesOf(value, room - nameWidth - COLUMN_FRAME);
    const nameLines = wrap(name, nameWidth);
    for (let at = 0; at < Math.max(nameLines.length, valueLines.length); at++) {
      const label = nameLines[at] ?? '';
      const padding = ' '.repeat(Math.max(0, nameWidth - widthOf(label)));
      drawn += `${paint('bold', label, process.stdout)}${padding} │ ${valueLines[at] ?? ''}\n`;
    }
  }
  return drawn;
}

function linesOf(value: Value, width: number): string[] {
  if (typeof value === 'string') return wrap(oneLine(value), width);
  const compact = stringifyJson(value);
  const text = compact.length <= width ? compact : stringifyJson(value, { indent: 2 });
  return printable(text)
    .split('\n')
    .flatMap((line) => wrap(line, width));
}

/** A rule and a space on each side. */
const COLUMN_FRAME = 3;
/** Narrower than this, a cut value says too little. */
const USEFUL_WIDTH = 12;

/** Widths for the first columns that fit in `room`. Narrow ones keep theirs, and wide ones share the rest equally. */
function fitWidths(wanted: readonly number[], room: number): number[] {
  let left = room - 1;
  const widths: number[] = [];
  for (const width of wanted) {
    const least = Math.min(width, USEFUL_WIDTH);
    if (least + COLUMN_FRAME > left && widths.length > 0) break;
    widths.push(least);
    left -= least + COLUMN_FRAME;
  }
  let short = [...widths.keys()];
  while (left > 0 && short.length > 0) {
    short = short.filter((at) => widths[at] < wanted[at]).slice(0, left);
    for (const at of short) widths[at]++;
    left -= short.length;
  }
  return widths;
}
