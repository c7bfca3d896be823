import { stringifyJson } from '../../src/value/stringify-json.js';
import { getField, isObject, type Value } from '../../src/value/value.js';
import { shortened } from '../ui/format.js';

const MOST_COLUMNS = 100;
const MEASURED_ROWS = 100;
const CELL_CHARACTERS = 200;
const WIDEST_COLUMN = 48;

export interface Column {
  readonly name: string;
  /** In characters. */
  readonly width: number;
  valueIn(row: Value): Value;
}

/** A column for each field that any row has, up to a limit, and how many more fields there are. */
export function columnsOf(rows: readonly Value[]): { columns: Column[]; leftOut: number } {
  const wrapper = wrapperOf(rows);
  const unwrap = (row: Value): Value => (wrapper === undefined ? row : getField(row, wrapper));
  const names = new Set<string>();
  let hasPlainValues = false;
  for (const row of rows) {
    const value = unwrap(row);
    if (isObject(value)) for (const name in value) names.add(name);
    else hasPlainValues = true;
  }
  const column = (name: string, valueIn: Column['valueIn']): Column => {
    const lengths = [...rows.slice(0, MEASURED_ROWS), rows.at(-1)].map((row) => cellText(valueIn(row)).length);
    return { name, valueIn, width: Math.min(WIDEST_COLUMN, Math.max(name.length + 2, ...lengths)) };
  };
  const columns = [...names].slice(0, MOST_COLUMNS).map((name) => column(name, (row) => getField(unwrap(row), name)));
  if (names.size === 0) columns.push(column('value', (row) => row));
  else if (hasPlainValues) columns.unshift(column('(value)', (row) => (isObject(row) ? undefined : row)));
  return { columns, leftOut: Math.max(0, names.size - MOST_COLUMNS) };
}

/** `SELECT *` wraps each document in its alias, which would make a table of one column. */
function wrapperOf(rows: readonly Value[]): string | undefined {
  const [name] = isObject(rows[0]) ? Object.keys(rows[0]) : [];
  const isWrapped = (row: Value): boolean => isObject(getField(row, name)) && Object.keys(row as object).length === 1;
  return name !== undefined && rows.every(isWrapped) ? name : undefined;
}

/** One line. Characters that would break it, hide or turn the text around are shown as escapes. */
export function cellText(value: Value): string {
  if (value === undefined) return '';
  const text = shortened(typeof value === 'string' && value !== '' ? value : stringifyJson(value), CELL_CHARACTERS);
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === '\n' ? '↵' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
