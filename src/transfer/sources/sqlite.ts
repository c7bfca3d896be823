import type Sqlite from 'better-sqlite3';
import { createWriteStream, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { openSqlite, sqliteCodeOf } from '../../catalog/sqlite.js';
import { failure, messageOf } from '../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../errors/wording.js';
import { removePath } from '../../host/files.js';
import { fromBigInt } from '../../value/numbers.js';
import type { Value } from '../../value/value.js';
import type { CsvOptions } from '../csv/options.js';
import type { Records } from '../input/json-record.js';
import type { ImportOptions } from '../types.js';
import { listed, type Note } from '../wording.js';
import { readTypedTable, textOf, type TypedRow } from './typed-table.js';

const TABLES = `SELECT name, type FROM pragma_table_list
  WHERE schema = 'main' AND type != 'shadow' AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY name`;
const KEY_SEPARATOR = '::';

export interface SqliteOptions extends CsvOptions, Pick<ImportOptions, 'records' | 'key'> {
  /** For a file from a client: a view is a query, which may never end. */
  readonly refusesViews?: boolean;
}

/** Reads one table. SQLite needs a file, so bytes from anywhere else wait in a temporary one. */
export async function* readSqlite(file: string | AsyncIterable<Buffer>, options: SqliteOptions, note: Note): Records {
  const folder = typeof file === 'string' ? undefined : mkdtempSync(join(tmpdir(), 'tuffet-'));
  let sqlite: Sqlite.Database | undefined;
  try {
    const path = typeof file === 'string' ? resolve(file) : join(folder!, 'import.sqlite');
    if (typeof file !== 'string') await pipeline(file, createWriteStream(path));
    sqlite = openSqlite(path, { readonly: true, fileMustExist: true });
    // The file is not ours, so its views may call no function with side effects. Both passes read one state.
    sqlite.exec('PRAGMA trusted_schema = OFF; BEGIN');
    yield* readTable(sqlite, chooseTable(sqlite, options), options, note);
  } catch (cause) {
    if (!sqliteCodeOf(cause)) throw cause;
    throw failure('unreadableFile', `SQLite cannot read the file: ${messageOf(cause)}. Copy it again.`, { cause });
  } finally {
    sqlite?.close();
    if (folder) removePath(folder);
  }
}

function chooseTable(sqlite: Sqlite.Database, { records: wanted, refusesViews }: SqliteOptions): string {
  const all = sqlite.prepare<[], { name: string; type: string }>(TABLES).all();
  const tables = all.filter(({ type }) => type !== 'view').map(({ name }) => name);
  const names = refusesViews ? tables : all.map(({ name }) => name);
  if (wanted === undefined && tables.length === 1) return tables[0];
  const found = names.find((name) => name.toLowerCase() === wanted?.toLowerCase());
  if (found !== undefined) return found;
  const has = names.length === 0 ? 'The file has no tables.' : `The file has ${listed(names)}.`;
  if (wanted === undefined) throw failure('recordsNotFound', `Name a table with --records. ${has}`);
  throw failure('recordsNotFound', `There is no table ${quote(wanted)}. ${has}${didYouMean(wanted, names)}`);
}

function readTable(sqlite: Sqlite.Database, table: string, options: SqliteOptions, note: Note): Records {
  const select = sqlite
    .prepare<[], unknown[]>(`SELECT * FROM "${table.replaceAll('"', '""')}"`)
    .raw()
    .safeIntegers();
  const names = select.columns().map(({ name }) => name);
  const primaryKey = sqlite
    .prepare<[string], string>('SELECT name FROM pragma_table_xinfo(?) WHERE pk > 0 ORDER BY pk')
    .pluck()
    .all(table);
  const keyColumns = primaryKey.map((name) => names.indexOf(name));
  const isKeyed = keyColumns.length > 0 && options.key === undefined;
  note(`The table ${quote(table)} was read${isKeyed ? `, and keyed by ${listed(primaryKey)}` : ''}.`);

  function* rows(): Generator<TypedRow> {
    let line = 0;
    for (const row of select.iterate()) {
      const cells = row.map(toValue);
      const parts = keyColumns.map((at) => cells[at]);
      const key = isKeyed && !parts.includes(null) ? keyOf(parts.map(textOf)) : undefined;
      yield { line: ++line, cells, key };
    }
  }
  return readTypedTable({ names, rows }, options, note);
}

/** In a key of several parts, colons that could be taken for the separator are escaped, so no two rows share a key. */
function keyOf(parts: readonly string[]): string {
  if (parts.length === 1) return parts[0];
  return parts.map((part) => part.replace(/\\|^:|:(?=:|$)/g, '\\$&')).join(KEY_SEPARATOR);
}

function toValue(cell: unknown): Value {
  if (typeof cell === 'bigint') return fromBigInt(cell);
  return Buffer.isBuffer(cell) ? cell.toString('base64') : (cell as Value);
}
