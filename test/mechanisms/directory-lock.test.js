// test/store/ownership.test.js has the same lock as applications meet it, across processes and containers.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openSqlite } from '../../src/catalog/sqlite.ts';
import {
  HOLDER_FILE,
  LOCK_FILE,
  lockDirectory,
  lockForReading,
  noteServer,
} from '../../src/directory/directory-lock.ts';
import { flockFolder } from '../../src/host/flock.ts';
import { codeOf, errorOf, temporaryDirectory } from '../support/database.js';
import { contentsOf } from '../support/files.js';

const hasFlock = spawnSync('flock', ['--help']).error === undefined;

function locked() {
  const directory = temporaryDirectory();
  onTestFinished(lockDirectory(directory));
  return directory;
}

test('one holder at a time, who is named, and a refusal takes nothing away from it', async () => {
  const directory = temporaryDirectory();
  const unlock = lockDirectory(directory);
  for (const lock of [lockDirectory, lockForReading, lockDirectory]) {
    const message = expect.stringContaining(`another handle in this process, pid ${process.pid}`);
    expect(await errorOf(() => lock(directory))).toMatchObject({ code: 30010, message });
  }
  unlock();
  expect(readdirSync(directory)).toEqual([LOCK_FILE]);
  lockDirectory(directory)();
});

test('a refusal says where the holder serves the database, for as long as it does', async () => {
  const directory = locked();
  const refusal = async () => (await errorOf(() => lockDirectory(directory))).message;
  noteServer(directory, 'http://127.0.0.1:8093');
  expect(await refusal()).toContain('It serves the database at http://127.0.0.1:8093');
  noteServer(directory, undefined);
  expect(await refusal()).not.toContain('It serves');
});

test('the note of the holder locks nothing, and the lock does not need it', async () => {
  const [held, free] = [locked(), temporaryDirectory()];
  writeFileSync(join(free, HOLDER_FILE), readFileSync(join(held, HOLDER_FILE)));
  lockDirectory(free)();
  writeFileSync(join(held, HOLDER_FILE), '{"pid": ');
  expect((await errorOf(() => lockDirectory(held))).message).toContain('is locked by another process,');
});

test("a directory that is no longer ours keeps its new holder's note", () => {
  const directory = temporaryDirectory();
  lockDirectory(directory)(false);
  expect(existsSync(join(directory, HOLDER_FILE))).toBe(true);
});

test('a reader keeps handles out, and writes nothing', async () => {
  const directory = temporaryDirectory();
  lockForReading(directory)();
  expect(readdirSync(directory)).toEqual([]);
  lockDirectory(directory)();
  const before = contentsOf(directory);
  const release = lockForReading(directory);
  expect(await codeOf(() => lockDirectory(directory))).toBe(30010);
  release();
  expect(contentsOf(directory)).toEqual(before);
  lockDirectory(directory)();
});

test("a holder that has only SQLite's lock, as the first release does, keeps us out, and we keep it out", async () => {
  const directory = temporaryDirectory();
  const older = openSqlite(join(directory, LOCK_FILE), { timeout: 0 });
  onTestFinished(() => void older.close());
  older.exec('BEGIN EXCLUSIVE');
  for (const lock of [lockDirectory, lockForReading]) expect(await codeOf(() => lock(directory))).toBe(30010);
  older.exec('ROLLBACK');
  onTestFinished(lockDirectory(directory));
  expect(() => older.exec('BEGIN EXCLUSIVE')).toThrow(/locked/);
});

test('a garbled lock file is named, and the advice to delete it works', async () => {
  const directory = temporaryDirectory();
  writeFileSync(join(directory, LOCK_FILE), 'x'.repeat(1000));
  expect(await errorOf(() => lockDirectory(directory))).toMatchObject({
    code: 30013,
    message: expect.stringContaining('delete it'),
  });
  lockForReading(directory)();
  rmSync(join(directory, LOCK_FILE));
  lockDirectory(directory)();
});

test.skipIf(!hasFlock)("the folder's own lock outlasts the closing of other descriptors", () => {
  const directory = temporaryDirectory();
  const { release } = flockFolder(directory);
  readdirSync(directory);
  expect([flockFolder(directory), flockFolder(directory)]).toEqual(['held', 'held']);
  expect(spawnSync('flock', ['-n', directory, 'true']).status).toBe(1);
  release();
  expect(spawnSync('flock', ['-n', directory, 'true']).status).toBe(0);
});
