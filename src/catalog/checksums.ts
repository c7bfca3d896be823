import { crc32 } from 'node:zlib';
import type Sqlite from 'better-sqlite3';

// SQLite has no checksums. Each table's rows add up to a total, which triggers keep in the same transaction as a change.

const SCHEMA = 'sqlite_schema';
/** With a higher version in this byte of the header, SQLite takes the file for sound and read-only. */
const WRITE_VERSION = { at: 18, highest: 2 };

export function defineRowChecksum(db: Sqlite.Database): void {
  db.function('row_checksum', { varargs: true, deterministic: true, safeIntegers: true }, (...values: unknown[]) => {
    let sum = 0;
    for (const value of values) {
      sum = crc32(`\0${typeof value}`, sum);
      sum = crc32(Buffer.isBuffer(value) && value.length > 0 ? value : `:${String(value)}`, sum);
    }
    return BigInt(sum);
  });
}

/** Each table, with the columns that it stores. */
function tablesOf(db: Sqlite.Database): [table: string, columns: string[]][] {
  const sql = `SELECT t.name, json_group_array(c.name) FROM sqlite_schema t, pragma_table_info(t.name) c
    WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' AND t.name <> 'checksums' GROUP BY t.name`;
  const rows = db.prepare<[], [string, string]>(sql).raw().all();
  return rows.map(([table, columns]) => [table, JSON.parse(columns) as string[]]);
}

function checksumOf(row: string, columns: readonly string[]): string {
  return `row_checksum(${columns.map((column) => `${row}."${column}"`).join(', ')})`;
}

function totalsOf(db: Sqlite.Database): [table: string, total: bigint][] {
  const tables = tablesOf(db);
  tables.push([SCHEMA, ['name', 'sql']]);
  return tables.map(([table, columns]) => {
    const sum = db.prepare(`SELECT ifnull(sum(${checksumOf('t', columns)}), 0) FROM main."${table}" t`);
    return [table, sum.pluck().safeIntegers().get() as bigint];
  });
}

/** Takes the tables as they are for right: after a migration. */
export function resetChecksums(db: Sqlite.Database): void {
  const sql = 'INSERT INTO checksums VALUES (?, ?, 0) ON CONFLICT DO UPDATE SET total = excluded.total';
  for (const [table, total] of totalsOf(db)) db.prepare(sql).run(table, total);
}

/** The triggers belong to the connection. Making them waits for its first change, which keeps opening quick. */
export function keepChecksums(db: Sqlite.Database): void {
  db.pragma('temp_store = MEMORY');
  // Without it, the row that INSERT OR REPLACE removes fires no trigger.
  db.pragma('recursive_triggers = ON');
  for (const [table, columns] of tablesOf(db)) {
    const added = `+ ${checksumOf('new', columns)}`;
    const removed = `- ${checksumOf('old', columns)}`;
    for (const [event, change] of Object.entries({ INSERT: added, DELETE: removed, UPDATE: added + removed })) {
      db.exec(`CREATE TEMP TRIGGER IF NOT EXISTS "${table} ${event}" AFTER ${event} ON main."${table}" BEGIN
        UPDATE checksums SET total = total ${change}, changes = changes + 1 WHERE name = '${table}'; END`);
    }
  }
}

/** What is wrong with the file, if anything. */
export function findCatalogProblem(db: Sqlite.Database): string | undefined {
  const verdict = db.pragma('integrity_check(1)', { simple: true }) as string;
  if (verdict !== 'ok') return verdict.replaceAll('\n', ' ');
  if (db.serialize()[WRITE_VERSION.at] > WRITE_VERSION.highest) return 'the header is wrong';
  const stored = db.prepare<[], [string, bigint]>('SELECT name, total FROM checksums').raw().safeIntegers().all();
  const expected = new Map(stored);
  const wrong = totalsOf(db).findLast(([table, total]) => expected.get(table) !== total);
  return wrong && `the table ${wrong[0]} has the wrong checksum`;
}
