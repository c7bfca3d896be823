import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { openSqlite } from '../catalog/sqlite.js';
import { failure } from '../errors/tuffet-error.js';
import { removePath } from '../host/files.js';
import { flockFolder, type LockMode } from '../host/flock.js';
import { codeOf } from '../host/identity.js';
import { plainJson } from '../host/prototypes.js';

export const LOCK_FILE = 'tuffet.lock';
export const HOLDER_FILE = 'holder.json';
/** Where a shared owner listens, and the secret that lets a client in. */
export const SHARE_FILE = 'share.json';

interface Holder {
  readonly pid: number;
  readonly host: string;
  readonly program: string;
  readonly since: string;
  /** It takes clients, or will once it has opened. */
  readonly shared?: boolean;
  /** Where it serves the database. Never with the token: whoever can list the directory may read this. */
  readonly server?: string;
}

/**
 * Takes the directory for this handle, and returns a way to give it back. The system frees it when the process dies.
 * There are two locks. `flock` survives whatever the application does with the files. SQLite's works on Windows and
 * where there is no `flock`, and is the one that the first release looks for.
 */
export function lockDirectory(directory: string, shared: boolean): (isStillOurs?: boolean) => void {
  const holderPath = join(directory, HOLDER_FILE);
  const releaseFolder = lockFolder(directory, 'exclusive');
  let lock: Sqlite.Database | undefined;
  try {
    lock = openSqlite(join(directory, LOCK_FILE), { timeout: 0 });
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
  } catch (cause) {
    lock?.close();
    releaseFolder();
    if (codeOf(cause) === 'SQLITE_BUSY') throw lockedError(directory, cause);
    if (codeOf(cause) !== 'SQLITE_NOTADB') throw cause;
    const advice = 'It holds no data: delete it while no program has the database open.';
    throw failure('damaged', `${join(directory, LOCK_FILE)} is damaged. ${advice}`, { cause });
  }
  const program = process.argv[1] ?? process.argv0;
  const since = new Date().toISOString();
  writeHolder(holderPath, { pid: process.pid, host: hostname(), program, since, ...(shared && { shared }) });
  return (isStillOurs = true) => {
    try {
      if (isStillOurs) for (const name of [SHARE_FILE, HOLDER_FILE]) removePath(join(directory, name));
    } finally {
      lock.close();
      releaseFolder();
    }
  };
}

/** Keeps every writer out of the directory without writing to it, and returns a way to let them in again. */
export function lockForReading(directory: string): () => void {
  const releaseFolder = lockFolder(directory, 'shared');
  let lock: Sqlite.Database | undefined;
  const release = (): void => {
    lock?.close();
    releaseFolder();
  };
  try {
    lock = openSqlite(join(directory, LOCK_FILE), { timeout: 0, readonly: true });
    lock.exec('BEGIN; SELECT * FROM sqlite_schema');
  } catch (cause) {
    // A lock file that is damaged keeps them out by itself, and one that is missing is held by nobody.
    if (codeOf(cause) !== 'SQLITE_BUSY') return release;
    release();
    throw lockedError(directory, cause);
  }
  return release;
}

function lockFolder(directory: string, mode: LockMode): () => void {
  const lock = flockFolder(directory, mode);
  if (lock === 'held') throw lockedError(directory);
  return lock === 'unsupported' ? () => {} : lock.release;
}

function lockedError(directory: string, cause?: unknown): Error {
  const holder = liveHolder(directory);
  return failure('directoryLocked', `${directory} is locked by ${describe(holder)}. ${adviceOn(holder)}`, { cause });
}

/** The writer of a directory that is locked. Readers leave no note, and that of a killed writer may still be there. */
export function liveHolder(directory: string): Holder | undefined {
  const holder = readHolder(join(directory, HOLDER_FILE));
  try {
    if (holder?.host === hostname()) process.kill(holder.pid, 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return undefined;
  }
  return holder;
}

/** Tells those who find the directory locked where its holder serves it, or that it no longer does. */
export function noteServer(directory: string, origin: string | undefined): void {
  const path = join(directory, HOLDER_FILE);
  const holder = readHolder(path);
  if (holder) writeHolder(path, { ...holder, server: origin });
}

function writeHolder(path: string, holder: Holder): void {
  try {
    writeFileSync(path, plainJson(holder));
  } catch {
    // The note only improves a message, so a full disk must not stop anything here.
  }
}

function readHolder(path: string): Holder | undefined {
  try {
    return JSON.parse(readFileSync(path, 'utf8')) as Holder;
  } catch {
    return undefined;
  }
}

function describe(holder: Holder | undefined): string {
  if (!holder) return 'another process, which may have it open for reading only';
  const { pid, host, program, since } = holder;
  const who = pid === process.pid && host === hostname() ? 'another handle in this process,' : 'process';
  return `${who} pid ${pid} (${program} on ${host}, since ${since})`;
}

function adviceOn(holder: Holder | undefined): string {
  if (!holder) return 'Close that one first, or have every program open it with { shared: true }.';
  if (holder.shared) return 'It shares the database: open it with { shared: true }, or set TUFFET_SHARED=1.';
  const share =
    'To use it from several processes, have that program open it with { shared: true }, or run it with TUFFET_SHARED=1.';
  const useAddress = 'in place of the directory to tuffet shell or tuffet query';
  if (holder.server) {
    return `It serves the database at ${holder.server}. Pass that URL, with its token or your credentials, ${useAddress}. ${share}`;
  }
  return `${share} Otherwise close it first, or call serve(db) from tuffet/server there, and pass its URL ${useAddress}.`;
}
