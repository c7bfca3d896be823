import type { OpenDatabase } from '../database/open-database.js';
import { invalidArgument } from '../errors/tuffet-error.js';
import type { Database } from './types.js';

/** Replaced by the build with a hash of the source. */
declare const BUILD_ID: string;

/** A second copy of the same build, as a hot reload makes, can work with what is behind the handle. No other can. */
const INTERNALS = Symbol.for(`tuffet.internals.${BUILD_ID}`);

/** `find` throws while the database is in another process. */
export function withInternals(db: Database, find: () => OpenDatabase): Database {
  // A function, which a reactive proxy of the handle does not wrap.
  return Object.defineProperty(db, INTERNALS, { value: find });
}

/** What is behind a handle, for the layers above the API. */
export function databaseBehind(db: Database): OpenDatabase {
  const database = (db as { [INTERNALS]?: () => OpenDatabase } | undefined)?.[INTERNALS]?.();
  if (database) return database;
  throw invalidArgument('Pass a database that open() returned, from the same version of Tuffet.');
}
