import { stringify } from 'csv-stringify/sync';
import { failure } from '../../errors/tuffet-error.js';
import { plainJson } from '../../host/prototypes.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { isBinary, isNumeric, isObject, type Value, type ValueObject } from '../../value/value.js';
import { guardText, looksTyped } from '../csv/exact-cells.js';
import { guardFormula } from '../../value/formula-guard.js';
import { EXPORTED } from '../formats.js';
import { Spool } from '../spool.js';

/** As many as a spreadsheet takes. Past that, fields are data, and the table would be nearly all separators. */
export const MAX_COLUMNS = 16_384;
const GROUP_ROWS = 200;
const GROUP_CHARACTERS = 64 * 1024;
/** A reader may trim padding, or split at another separator. */
const NEEDS_QUOTES = /^\s|\s$|[,;\t|\r]/;

/** Text in an array must be quoted. */
type Cell = string | [string];
/** A row's cells by column, with holes. */
type Cells = (Cell | null)[];

/**
 * A header that names every field of any row, and then the rows. They wait in a spool until the header is known.
 * An export names its `keyColumn`, which comes first. If that is `_key`, by which an import knows the file,
 * every cell shows its type, by the rules in csv/exact-cells.ts.
 */
export async function* csvText(
  rows: AsyncIterable<Value>,
  delimiter: string,
  keyColumn?: string,
): AsyncGenerator<string> {
  const columns = new Map<string, number>();
  const spool = new Spool();
  try {
    let group: Cells[] = [];
    let characters = 0;
    for await (const row of rows) {
      if (columns.size === 0 && keyColumn !== undefined) columns.set(keyColumn, 0);
      const cells = place(row, columns, keyColumn === EXPORTED.keyColumn ? exactCell : plainCell);
      characters += cells.reduce((sum, cell) => sum + cell!.length, cells.length);
      if (group.push(cells) < GROUP_ROWS && characters < GROUP_CHARACTERS) continue;
      await spool.add(plainJson(group));
      group = [];
      characters = 0;
    }
    await spool.add(plainJson(group));
    if (columns.size === 0) return;

    const options = { delimiter, quoted_match: NEEDS_QUOTES, cast: { object: quotedCell } };
    yield stringify([[...columns.keys()].map(guardFormula)], options);
    for await (const line of spool.lines()) {
      const records = JSON.parse(line) as Cells[];
      for (const cells of records) while (cells.length < columns.size) cells.push(null);
      yield stringify(records, options);
    }
  } finally {
    await spool.close();
  }
}

function place(row: Value, columns: Map<string, number>, toCell: typeof exactCell): Cells {
  const cells: Cells = [];
  for (const [name, value] of Object.entries(cellsOf(row))) {
    if (!columns.has(name) && columns.set(name, columns.size).size > MAX_COLUMNS) {
      throw failure('notExportable', `The rows have more than ${MAX_COLUMNS} different fields. Write JSON instead.`);
    }
    const cell = toCell(value, name);
    if (cell !== undefined) cells[columns.get(name)!] = cell;
  }
  return cells;
}

function plainCell(value: Value): string | undefined {
  if (value === null) return undefined;
  return isNumeric(value) ? cellText(value) : guardFormula(cellText(value));
}

function exactCell(value: Value, name: string): Cell | undefined {
  if (typeof value !== 'string' && !isBinary(value)) return cellText(value);
  const text = guardText(cellText(value));
  return name !== EXPORTED.keyColumn && (text === '' || looksTyped(text)) ? [text] : text;
}

function quotedCell(cell: object): { value: string; quoted: true; quoted_empty: true } {
  return { value: (cell as [string])[0], quoted: true, quoted_empty: true };
}

/** A row as named cells. One that is not an object has a single column, named as SQL++ names an unnamed one. */
export function cellsOf(row: Value): ValueObject {
  return isObject(row) ? row : { $1: row };
}

/** Strings as they are, bytes as base64, and the rest as JSON. */
export function cellText(value: Value): string {
  if (typeof value === 'string') return value;
  return isBinary(value) ? Buffer.from(value).toString('base64') : stringifyJson(value);
}
