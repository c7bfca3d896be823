import { getField, isObject, type Value } from '../../src/value/value.js';
import { cellText } from '../ui/format.js';
import { isNested } from '../ui/value-tree.js';

const MOST_COLUMNS = 100;
const MEASURED_ROWS = 100;
const WIDEST_COLUMN = 48;

export interface Column {
  readonly name: string;
  /** In characters. */
  readonly width: number;
  valueIn(row: Value): Value;
}

/** A column for each field that any row has, up to a limit, and how many more fields there are. */
export function columnsOf(
  rows: readonly Value[],
  most = MOST_COLUMNS,
  { unwraps = true } = {},
): { columns: Column[]; leftOut: number } {
  const wrapper = unwraps ? wrapperOf(rows) : undefined;
  const unwrap = (row: Value): Value => (wrapper === undefined ? row : getField(row, wrapper));
  const names = new Set<string>();
  let hasPlainValues = false;
  for (const row of rows) {
    const value = unwrap(row);
    if (isObject(value)) for (const name in value) names.add(name);
    else hasPlainValues = true;
  }
  const column = (name: string, valueIn: Column['valueIn']): Column => {
    const lengths = [...rows.slice(0, MEASURED_ROWS), rows.at(-1)].map(
      (row) => cellText(valueIn(row)).length + (isNested(valueIn(row)) ? 2 : 0),
    );
    return { name, valueIn, width: Math.min(WIDEST_COLUMN, Math.max(name.length + 2, ...lengths)) };
  };
  const columns = [...names].slice(0, most).map((name) => column(name, (row) => getField(unwrap(row), name)));
  if (names.size === 0) columns.push(column('value', (row) => row));
  else if (hasPlainValues) columns.unshift(column('(value)', (row) => (isObject(row) ? undefined : row)));
  return { columns, leftOut: Math.max(0, names.size - most) };
}

/** `SELECT *` wraps each document in its alias, which would make a table of one column. */
function wrapperOf(rows: readonly Value[]): string | undefined {
  const [name] = isObject(rows[0]) ? Object.keys(rows[0]) : [];
  const isWrapped = (row: Value): boolean => isObject(getField(row, name)) && Object.keys(row as object).length === 1;
  return name !== undefined && rows.every(isWrapped) ? name : undefined;
}
