// The work is loaded by the first call, so a program that only may import or export pays nothing for it.
import type { Database } from '../api/types.js';
import type { ExportOptions, ExportResult, ImportOptions, ImportResult } from './types.js';

export type {
  Column,
  ColumnType,
  ExportFormat,
  ExportOptions,
  ExportResult,
  ImportFormat,
  ImportOptions,
  ImportResult,
} from './types.js';

/**
 * Stores the records of a file, as `tuffet import` does. `file` is a path, or the content as bytes or a stream of them.
 * The import is not atomic: when it fails, the records before the fault have been stored.
 */
export async function importFile(
  db: Database,
  keyspace: string,
  file: string | Uint8Array | AsyncIterable<Uint8Array>,
  options?: ImportOptions,
): Promise<ImportResult> {
  return (await import('./files.js')).importFile(db, keyspace, file, options);
}

/** Writes the documents of a keyspace, as `tuffet export` does. An older file is replaced only when the new one is whole. */
export async function exportFile(
  db: Database,
  keyspace: string,
  file: string,
  options?: ExportOptions,
): Promise<ExportResult> {
  return (await import('./files.js')).exportFile(db, keyspace, file, options);
}
