import type { Catalog, SqlValue } from '../../catalog/catalog.js';
import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { parseJson } from '../../value/parse-json.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { getField, type Value, type ValueObject } from '../../value/value.js';

export type Row = Record<string, SqlValue>;

/** One kind of definition, which is one table of the catalog. Its columns become the fields of a record. */
export interface DefinitionKind {
  /** As the dump calls it. */
  readonly name: string;
  readonly table: string;
  /** Columns that mean something in one database only, such as ids and spaces. They stay out of the dump. */
  readonly local?: readonly string[];
  /** Columns that hold JSON text. */
  readonly json?: readonly string[];
  /** It is restored after the documents. */
  readonly late?: boolean;
  /** Fields to add to a row's record, in place of local columns that refer to other definitions. */
  describe?(row: Row, catalog: Catalog): ValueObject;
  /** Checks a record, and gives the local columns that need a value and any that must change. */
  place?(record: ValueObject, catalog: Catalog): Row;
}

interface Column {
  readonly name: string;
  readonly type: string;
}

export function readDefinitions(kind: DefinitionKind, catalog: Catalog): ValueObject[] {
  const columns = carriedColumns(kind, catalog);
  return catalog.all<Row>(`SELECT * FROM ${kind.table} ORDER BY rowid`).map((row) => {
    const fields = columns.flatMap(({ name }): [string, Value][] => {
      const value = row[name];
      return value === null ? [] : [[name, kind.json?.includes(name) ? parseJson(value as string) : value]];
    });
    return { ...kind.describe?.(row, catalog), ...Object.fromEntries(fields) };
  });
}

/** Returns the step that inserts the record, to be run inside `catalog.change`. */
export function prepareDefinition(kind: DefinitionKind, record: ValueObject, catalog: Catalog): () => void {
  const row: Row = {};
  for (const column of carriedColumns(kind, catalog)) {
    const value = getField(record, column.name);
    if (value !== undefined) row[column.name] = toColumn(value, column, kind);
  }
  Object.assign(row, kind.place?.(record, catalog));
  const names = Object.keys(row).map((name) => `"${name}"`);
  const sql = `INSERT INTO ${kind.table} (${names.join(', ')}) VALUES (${names.map(() => '?').join(', ')})`;
  return () => catalog.run(sql, ...Object.values(row));
}

export function textField(record: ValueObject, name: string): string {
  const value = getField(record, name);
  if (typeof value === 'string') return value;
  throw failure('invalidDump', `The field ${quote(name)} must be a string.`);
}

function carriedColumns({ table, local = [] }: DefinitionKind, catalog: Catalog): Column[] {
  const columns = catalog.all<Column>('SELECT name, type FROM pragma_table_info(?)', table);
  return columns.filter(({ name }) => !local.includes(name));
}

function toColumn(value: Value, { name, type }: Column, kind: DefinitionKind): SqlValue {
  if (kind.json?.includes(name)) return stringifyJson(value);
  if (typeof value === 'string') return type === 'BLOB' ? Buffer.from(value, 'base64') : value;
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  throw failure('invalidDump', `The field ${quote(name)} must be a string or a number.`);
}
