import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open, repair } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, temporaryDirectory } from '../support/database.js';
import { using } from '../support/faults.js';
import { PROJECT_ROOT, startScript } from '../support/processes.js';

const hasMounts = spawnSync('unshare', ['-Urm', 'true']).status === 0;
const REPORT = `.then((db) => db.close()).then(() => console.log('opened'), (e) => console.log(e.code, e.message))`;

function littered() {
  const directory = temporaryDirectory();
  for (const name of ['.DS_Store', '._data', 'Thumbs.db', 'Desktop.ini', '.directory'])
    writeFileSync(join(directory, name), '');
  return directory;
}

/** Without the right to pass over permissions, which root has. */
async function openAsUser(directory) {
  const script = `await (await open(args[0] + '-warm')).close();
    if (process.getuid() === 0) process.setuid(65534);
    await open(args[1])${REPORT}`;
  return (await startScript(script, [join(temporaryDirectory(), 'first'), directory]).finished).stdout;
}

test("opening, backup and repair take a folder with a file manager's litter for empty", async () => {
  const directory = littered();
  await using(directory, {}, (db) => db.backup(littered()));
  expect((await repair(directory, littered())).problems).toEqual([]);
});

test('a path that is too long says so, and leaves nothing', async () => {
  const root = temporaryDirectory();
  for (const path of [join(root, 'a', ...Array(6).fill('x'.repeat(100))), join(root, 'a', 'x'.repeat(300))]) {
    expect((await errorOf(open(path))).message).toMatch(/too long\. Use a shorter/);
  }
  const db = await openDatabase();
  expect((await errorOf(db.backup(join(root, 'b', ...Array(6).fill('x'.repeat(100)))))).message).toContain('too long');
  expect(existsSync(join(root, 'b'))).toBe(false);
});

test('the parent folder need not be listable, and a folder that may not be written says so', async () => {
  const parent = temporaryDirectory();
  chmodSync(parent, 0o333);
  expect(await openAsUser(join(parent, 'data'))).toBe('opened\n');
  chmodSync(join(parent, 'data'), 0o555);
  expect(await openAsUser(join(parent, 'data'))).toMatch(/^30014 .* permissions/);
  for (const folder of [parent, join(parent, 'data')]) chmodSync(folder, 0o755);
});

test.skipIf(!hasMounts)('a read-only mount says so, and repair knows its source under another mount', async () => {
  const [directory, twin] = [temporaryDirectory(), temporaryDirectory()];
  await using(directory, {}, () => {});
  const inMount = (options, call) => {
    const script = `import * as tuffet from 'tuffet'; const [, a, b] = process.argv; await tuffet.${call}${REPORT}`;
    const command = `mount --bind ${options} "$1" "$2" && exec "$0" --input-type=module -e "$3" "$1" "$2"`;
    const args = ['-Urm', 'sh', '-c', command, process.execPath, directory, twin, script];
    return spawnSync('unshare', args, { cwd: PROJECT_ROOT, encoding: 'utf8' }).stdout;
  };
  expect(inMount('-o ro', 'open(b)')).toMatch(/^30014 .* is read-only/);
  expect(inMount('', 'repair(a, b + "/new")')).toMatch(/^1070 Repair never writes/);
});

test('repair knows its source through a link', async () => {
  const root = temporaryDirectory();
  await using(join(root, 'data'), {}, () => {});
  mkdirSync(join(root, 'links'));
  symlinkSync(join(root, 'data/store'), join(root, 'links/store'));
  expect(await codeOf(repair(join(root, 'data'), join(root, 'links/store/a/b')))).toBe(1070);
});

test('a runtime that disallows code generation is named as the cause', async () => {
  const script = `const db = await open(args[0]);
    await db.collection('notes').upsert('a', 1);
    await db.query('SELECT * FROM notes').catch((e) => console.log(e.code, e.message));`;
  const { stdout } = await startScript(script, [temporaryDirectory()], ['--disallow-code-generation-from-strings'])
    .finished;
  expect(stdout).toMatch(/^30018 This runtime disallows code generation/);
});

test('an uncaught error prints a line that can be read', async () => {
  const { stderr } = await startScript(`await (await open(args[0])).query('SELECT * FROM nowhere');`, [
    temporaryDirectory(),
  ]).finished;
  expect(stderr).toMatch(/\n +return new TuffetError\(.{0,100}\n/);
});
