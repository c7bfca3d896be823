import Sqlite from 'better-sqlite3';
import { failure } from '../errors/tuffet-error.js';
import { codeOf } from '../host/identity.js';

/** Version 13, the first with `explain`, needs this version of Node-API, and crashes the process without it. */
const NODE_API_OF_13 = 10;

let isLoaded = false;

/** Opens a SQLite file. A binary that is missing, or made for another runtime, gives an error with the remedy. */
export function openSqlite(path: string | Buffer, options?: Sqlite.Options): Sqlite.Database {
  if (!isLoaded) loadBinary();
  return new Sqlite(path, options);
}

/** By its code, because under Jest its class may be that of another test file. */
export function sqliteCodeOf(error: unknown): string | undefined {
  return codeOf(error)?.match(/^SQLITE_.*/)?.[0];
}

function loadBinary(): void {
  const isVersion13 = 'explain' in Sqlite.prototype;
  const isRecentRuntime = Number(process.versions.napi) >= NODE_API_OF_13;
  if (isVersion13 && !isRecentRuntime) {
    const remedy = 'use Node 22.14 or later, or install better-sqlite3@12 in its place and allow its install script';
    throw failure('unsuitableRuntime', `better-sqlite3 13 cannot run on Node ${process.versions.node}: ${remedy}.`);
  }
  try {
    new Sqlite(':memory:').close();
    isLoaded = true;
  } catch (cause) {
    const remedy = isVersion13
      ? 'install it again on this machine or, if it ships none for this one, run "npm run build-release" in its folder'
      : isRecentRuntime
        ? 'install better-sqlite3@13 in its place, which ships one'
        : 'allow its install script and run "npm rebuild better-sqlite3"';
    throw failure('unsuitableRuntime', `better-sqlite3 has no binary for this runtime: ${remedy}.`, { cause });
  }
}
