import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { failure } from '../errors/tuffet-error.js';

export const LOCK_FILE = 'tuffet.lock';
export const HOLDER_FILE = 'holder.json';

interface Holder {
  readonly pid: number;
  readonly host: string;
  readonly program: string;
  readonly since: string;
}

/**
 * Takes the directory for this handle and returns a way to give it back. The system frees the lock when the
 * process dies. LevelDB's own lock is not enough: a second attempt from the same process closes the lock file,
 * which on POSIX silently frees it. SQLite's locking has no such hole, across threads too.
 */
export function lockDirectory(directory: string): () => void {
  const holderPath = join(directory, HOLDER_FILE);
  const lock = new Sqlite(join(directory, LOCK_FILE), { timeout: 0 });
  try {
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
  } catch (cause) {
    lock.close();
    if ((cause as { code?: string }).code !== 'SQLITE_BUSY') throw cause;
    const advice = 'One handle at a time can open a database: close that one first.';
    throw failure('directoryLocked', `${directory} is locked by ${describeHolder(holderPath)}. ${advice}`, { cause });
  }
  const program = process.argv[1] ?? process.argv0;
  const holder: Holder = { pid: process.pid, host: hostname(), program, since: new Date().toISOString() };
  try {
    writeFileSync(holderPath, JSON.stringify(holder));
  } catch {
    // The note only improves a message, so a full disk must not stop the open here.
  }
  return () => {
    rmSync(holderPath, { force: true });
    lock.close();
  };
}

function describeHolder(path: string): string {
  try {
    const { pid, host, program, since } = JSON.parse(readFileSync(path, 'utf8')) as Holder;
    const who = pid === process.pid && host === hostname() ? 'another handle in this process,' : 'process';
    return `${who} pid ${pid} (${program} on ${host}, since ${since})`;
  } catch {
    return 'another process';
  }
}
