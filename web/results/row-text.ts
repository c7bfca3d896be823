import { guardFormula } from '../../src/value/formula-guard.js';
import { stringifyJson } from '../../src/value/stringify-json.js';
import { isNumeric, type Value } from '../../src/value/value.js';
import { columnsOf } from './columns.js';

export function jsonText(rows: readonly Value[]): string[] {
  return ['[', ...rows.map((row, at) => `${at > 0 ? ',' : ''}\n${stringifyJson(row)}`), '\n]\n'];
}

/** The table's columns, without its limit on them. No cell can run as a formula in a spreadsheet. */
export function delimitedText(rows: readonly Value[], delimiter: ',' | '\t'): string[] {
  const { columns } = columnsOf(rows, Infinity);
  const line = (cells: Value[]): string => `${cells.map(cellOf).join(delimiter)}\r\n`;
  return [
    line(columns.map(({ name }) => name)),
    ...rows.map((row) => line(columns.map(({ valueIn }) => valueIn(row)))),
  ];
}

function cellOf(value: Value): string {
  if (value === undefined || value === null) return '';
  if (isNumeric(value)) return stringifyJson(value);
  const text = guardFormula(typeof value === 'string' ? value : stringifyJson(value));
  return /^$|^\s|\s$|[",;\t|\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
