import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open, TuffetError } from 'tuffet';
import { expect, onTestFinished } from 'vitest';

/** An empty directory that is removed when the test ends. */
export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'tuffet-test-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** A database that is closed when the test ends. Pass a directory to open one again. */
export async function openDatabase(options, directory = temporaryDirectory()) {
  const db = await open(directory, options);
  onTestFinished(() => db.close());
  return db;
}

export async function rowsOf(db, statement, options) {
  return (await db.query(statement, options)).rows;
}

/** The TuffetError that a promise rejects with, or that a function throws. Fails the test otherwise. */
export async function errorOf(work) {
  const outcome = await (async () => (typeof work === 'function' ? work() : work))().then(
    (value) => ({ value }),
    (error) => error,
  );
  expect(outcome).toBeInstanceOf(TuffetError);
  return outcome;
}

export async function codeOf(work) {
  return (await errorOf(work)).code;
}
