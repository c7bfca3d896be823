import type { Command } from 'commander';

/** A file in commands/. It is loaded only when its command is run. */
export interface CommandModule {
  /** Adds the arguments, the options and the action. An action fails by throwing, or by setting the exit code. */
  define(command: Command): void;
}

export const COMMANDS: readonly (readonly [name: string, summary: string, load: () => Promise<CommandModule>])[] = [
  ['shell', 'Type statements, or run a script of them.', () => import('./commands/shell.js')],
  ['query', 'Run one statement.', () => import('./commands/query.js')],
  ['serve', 'Serve the workbench and the Query REST API on loopback.', () => import('./commands/serve.js')],
  ['sync', 'Sync a keyspace with CouchDB, PouchDB or another Tuffet.', () => import('./commands/sync.js')],
  ['import', 'Store the records of a JSON, JSON Lines, CSV or TSV file.', () => import('./commands/import.js')],
  ['export', 'Write a keyspace as JSON, JSON Lines, CSV or TSV.', () => import('./commands/export.js')],
  ['dump', 'Write a whole database, with its definitions, as text.', () => import('./commands/dump.js')],
  ['restore', 'Make a new database from a dump.', () => import('./commands/restore.js')],
  ['backup', 'Copy a database into a new directory.', () => import('./commands/backup.js')],
  ['check', 'Verify every file, record and index.', () => import('./commands/check.js')],
  ['repair', 'Salvage a damaged database into a new directory.', () => import('./commands/repair.js')],
  ['compact', 'Give back the disk space of deleted data.', () => import('./commands/compact.js')],
];
