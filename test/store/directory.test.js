import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { ClassicLevel } from 'classic-level';
import { open } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';

async function closedDatabase() {
  const directory = temporaryDirectory();
  const db = await open(directory);
  await db.collection('todos').upsertMany([
    ['a', 'first'],
    ['b', 'second'],
  ]);
  await db.close();
  return directory;
}

/** Changes the stored record of the document "a" behind Tuffet's back. */
async function tamper(directory, change) {
  const level = new ClassicLevel(join(directory, 'store'), { keyEncoding: 'buffer', valueEncoding: 'buffer' });
  const [key, record] = (await level.iterator().all()).find(([, value]) => value.includes('first'));
  await change(level, key, record);
  await level.close();
}

test('a second process is told who holds the directory, even after a second try in the holder', async () => {
  const directory = temporaryDirectory();
  await openDatabase({}, directory);
  expect(await errorOf(open(directory))).toMatchObject({
    code: 30010,
    message: expect.stringContaining('this process'),
  });
  const { stdout } = await startScript('await open(args[0]).catch((e) => console.log(e.code, e.message));', [directory])
    .finished;
  expect(stdout).toMatch(new RegExp(`^30010 .* pid ${process.pid} `));
});

test('a killed holder leaves its acknowledged writes, whole commits only, and no lock', async () => {
  const directory = temporaryDirectory();
  const writer = `const things = (await open(args[0])).collection('things');
    for (let n = 1; ; n++) { await things.upsertMany([['a', n], ['b', n]]); console.log(n); }`;
  const { child, output, finished } = startScript(writer, [directory]);
  await expect.poll(() => output.stdout.length, { timeout: 60_000 }).toBeGreaterThan(50);
  child.kill('SIGKILL');
  const acknowledged = Number((await finished).stdout.trim().split('\n').at(-1));
  const [a, b] = await rowsOf(await openDatabase({}, directory), 'SELECT RAW t FROM things t');
  expect(a).toBe(b);
  expect(a).toBeGreaterThanOrEqual(acknowledged);
});

test('a directory with other files, or a file, is left alone', async () => {
  const directory = temporaryDirectory();
  writeFileSync(join(directory, 'notes.txt'), 'mine');
  expect(await errorOf(open(directory))).toMatchObject({ code: 30011, message: expect.stringContaining('notes.txt') });
  expect(await codeOf(open(join(directory, 'notes.txt')))).toBe(30011);
  expect(await codeOf(open(join(directory, 'typo'), { createIfMissing: false }))).toBe(30011);
  expect(readdirSync(directory)).toEqual(['notes.txt']);
});

test('close waits for pending writes, and later calls are refused', async () => {
  const directory = temporaryDirectory();
  const db = await open(directory);
  const todos = db.collection('todos');
  const pending = [todos.upsert('a', 1), db.query('UPSERT INTO todos VALUES ("b", 2)'), todos.upsertMany([['c', 3]])];
  await Promise.all([db.close(), db.close(), ...pending]);
  for (const call of [() => todos.get('a'), () => todos.upsert('a', 0), () => db.query('SELECT 1')])
    expect(await codeOf(call)).toBe(1181);
  expect(await rowsOf(await openDatabase({}, directory), 'SELECT RAW t FROM todos t')).toEqual([1, 2, 3]);
});

test('close stops a read that would never end, and a stream left open', async () => {
  const db = await openDatabase();
  await db.collection('n').upsertMany(Array.from({ length: 3000 }, (_, at) => [`k${at}`, at]));
  const stream = db.stream('SELECT RAW n FROM n');
  await stream.next();
  const endless = codeOf(db.query('SELECT COUNT(*) FROM n a, n b, n c, n d'));
  await db.close();
  expect(await endless).toBe(1181);
  expect(
    await codeOf(async () => {
      while (!(await stream.next()).done);
    }),
  ).toBe(1181);
});

test.each(['await db.close();', ''])('nothing keeps the process alive after "%s"', async (ending) => {
  const script = `const db = await open(args[0]);
    await db.collection('t').upsert('a', 1, { expiry: 3600 });
    await db.query('UPDATE t SET x = 1 WHERE FALSE', { timeout: 3_600_000 });
    await db.stream('SELECT * FROM t', { timeout: 3_600_000 }).next(); ${ending}`;
  expect(await startScript(script, [temporaryDirectory()]).finished).toMatchObject({ code: 0, stderr: '' });
});

test.each(['tuffet.json', 'catalog.sqlite', 'store'])(
  'a database that lost its %s is not taken for a new one',
  async (part) => {
    const directory = await closedDatabase();
    rmSync(join(directory, part), { recursive: true });
    expect(await errorOf(open(directory))).toMatchObject({ code: 30013, message: expect.stringContaining(part) });
  },
);

test('a newer directory, catalog or record format is refused by name', async () => {
  const [manifest, catalog, record] = [await closedDatabase(), await closedDatabase(), await closedDatabase()];
  const path = join(manifest, 'tuffet.json');
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), format: 99 }));
  new Sqlite(join(catalog, 'catalog.sqlite')).exec('PRAGMA user_version = 99').close();
  await tamper(record, (level, key, value) => {
    value[4] = 99;
    value.writeUInt32LE(crc32(value.subarray(4), crc32(key)));
    return level.put(key, value);
  });
  const db = await openDatabase({}, record);
  for (const attempt of [() => open(manifest), () => open(catalog), () => db.collection('todos').get('a')]) {
    expect(await errorOf(attempt)).toMatchObject({ code: 30012, message: expect.stringContaining('format 99') });
  }
});

test('a changed record is an error and never a wrong answer', async () => {
  const directory = await closedDatabase();
  await tamper(directory, (level, key, value) =>
    level.put(key, Buffer.from(value.toString('latin1').replace('first', 'fir5t'), 'latin1')),
  );
  const db = await openDatabase({}, directory);
  expect(await codeOf(db.collection('todos').get('a'))).toBe(30013);
  expect(await codeOf(db.query('SELECT * FROM todos'))).toBe(30013);
  expect((await db.collection('todos').get('b')).content).toBe('second');
});

test('a scan notices a record that is gone', async () => {
  const directory = await closedDatabase();
  await tamper(directory, (level, key) => level.del(key));
  expect(await codeOf((await openDatabase({}, directory)).query('SELECT * FROM todos'))).toBe(30013);
});
