import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { open, repair } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { CLEAN, noise, using } from '../support/faults.js';
import { contentsOf, copyOf } from '../support/files.js';
import { PROJECT_ROOT, startScript } from '../support/processes.js';

const TRY_OPENING = `await import('tuffet').then(({ open }) => open(process.argv[1])).then(() => 'opened', (e) => e.code).then(console.log)`;
const CONTAINER = ['--user', '--map-root-user', '--net', '--pid', '--ipc', '--mount', '--fork'];
const hasContainers = spawnSync('unshare', [...CONTAINER, 'true']).status === 0;

function tryOpening(directory, ...prefix) {
  const [program, ...args] = [...prefix, process.execPath, '--input-type=module', '-e', TRY_OPENING, directory];
  return spawnSync(program, args, { cwd: PROJECT_ROOT, encoding: 'utf8' }).stdout.trim();
}

async function holding() {
  const directory = join(temporaryDirectory(), 'data');
  const db = await openDatabase({}, directory);
  await db.collection('notes').upsert('first', 1);
  return { directory, db, notes: db.collection('notes') };
}

test.each([
  ['copies its folder', copyOf],
  ['reads every file', contentsOf],
  ['touches every file', (directory) => spawnSync('find', [directory, '-exec', 'touch', '{}', '+'])],
  ['changes permissions', (directory) => spawnSync('chmod', ['-R', 'go-rwx', directory])],
  ['deletes the lock file', (directory) => rmSync(join(directory, 'tuffet.lock'))],
])('the lock holds after the application %s', async (_, touch) => {
  const { directory, notes } = await holding();
  touch(directory);
  expect(tryOpening(directory)).toBe('30010');
  expect(await codeOf(repair(directory, temporaryDirectory()))).toBe(30010);
  await notes.upsert('second', 2);
});

test.skipIf(!hasContainers)('the lock holds against another container, even after a copy', async () => {
  const { directory, db } = await holding();
  copyOf(directory);
  expect(tryOpening(directory, 'unshare', ...CONTAINER)).toBe('30010');
  await db.close();
  expect(tryOpening(directory, 'unshare', ...CONTAINER)).toBe('opened');
});

test('a copy of an open folder opens', async () => {
  const { directory } = await holding();
  expect(await rowsOf(await openDatabase({}, copyOf(directory)), 'SELECT RAW n FROM notes n')).toEqual([1]);
});

test.each([
  ['removed', (directory) => rmSync(directory, { recursive: true })],
  ['moved', (directory) => renameSync(directory, `${directory}-old`)],
])('a handle whose folder is %s stops, and leaves the new database alone', async (_, lose) => {
  const { directory, db, notes } = await holding();
  // Enough that a compaction is under way.
  await notes.upsertMany(Array.from({ length: 30 }, (_, n) => [`k${n}`, noise(n, 1e6)]));
  lose(directory);
  await using(directory, {}, (fresh) => fresh.collection('notes').upsert('seed', 0));
  const before = contentsOf(directory);
  expect(await codeOf(notes.upsert('second', 2))).toBe(30016);
  expect(await codeOf(notes.get('first'))).toBe(30016);
  expect(await codeOf(db.query('CREATE BUCKET more'))).toBe(30016);
  await db.close();
  expect(contentsOf(directory)).toEqual(before);
  await using(directory, {}, async (fresh) => expect(await fresh.check()).toEqual(CLEAN));
});

test('a handle stops when a backup is copied over its folder', async () => {
  const { directory, db, notes } = await holding();
  const backup = temporaryDirectory();
  await db.backup(backup);
  for (const name of readdirSync(directory)) rmSync(join(directory, name), { recursive: true });
  cpSync(backup, directory, { recursive: true });
  expect(await codeOf(notes.upsert('second', 2))).toBe(30016);
  await db.close();
  expect(contentsOf(directory)).toEqual(contentsOf(backup));
});

test.each([
  ['in the same log', () => {}],
  ['some logs ago', (db) => db.compact()],
])('a handle stops when a copy made %s is written over its files, times and all', async (_, goOn) => {
  const { directory, db, notes } = await holding();
  const copy = temporaryDirectory();
  spawnSync('cp', ['-a', `${directory}/.`, copy]);
  await goOn(db);
  await notes.upsert('second', 2);
  spawnSync('cp', ['-a', `${copy}/.`, directory]);
  expect(await codeOf(notes.upsert('third', 3))).toBe(30016);
});

test.each([
  ['deleted', (log) => rmSync(log)],
  ['replaced by its copy', (log) => [cpSync(log, `${log}.new`), renameSync(`${log}.new`, log)]],
])('a handle stops when its log is %s', async (_, lose) => {
  const { directory, db, notes } = await holding();
  await db.compact();
  await notes.upsert('second', 2);
  const store = join(directory, 'store');
  for (const name of readdirSync(store)) if (name.endsWith('.log')) lose(join(store, name));
  expect(await codeOf(notes.upsert('third', 3))).toBe(30016);
});

test('a handle stops when another program has opened its store', async () => {
  const { directory, db, notes } = await holding();
  copyOf(directory);
  const intruder = `const { ClassicLevel } = await import('classic-level');
    const level = new ClassicLevel(args[0]); await level.open(); await level.close();`;
  expect((await startScript(intruder, [join(directory, 'store')]).finished).code).toBe(0);
  expect(await codeOf(notes.upsert('second', 2))).toBe(30016);
  await db.close();
  await (await open(directory)).close();
});
