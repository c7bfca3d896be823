import { execFile, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ClassicLevel } from 'classic-level';
import { expect, onTestFinished, test, vi } from 'vitest';
import { codeOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { CLEAN, documentsIn, using } from '../support/faults.js';
import { PROJECT_ROOT } from '../support/processes.js';

/** The mount exists only for the command and its children. */
const onSmallDisk = (disk, command) => [
  'unshare',
  ['--map-root-user', '--mount', 'sh', '-c', 'mount -t tmpfs -o size=32m tmpfs "$0" && exec "$@"', disk, ...command],
];

test.for([
  ['a full disk', 'tmpfs', { cacheMb: 0.05 }],
  ['a limit on file size', 'limit', { durability: 'process' }],
])('under %s, writes fail with a code, reads go on, and writes resume', async ([, kind, options], { skip }) => {
  const [disk, elsewhere] = [temporaryDirectory(), temporaryDirectory()];
  const probe = kind === 'tmpfs' ? onSmallDisk(disk, ['true']) : ['prlimit', ['--version']];
  skip(spawnSync(...probe).status !== 0, `This test needs Linux, where ${probe[0]} is installed and allowed.`);

  const worker = ['test/faults/full-disk-worker.js', kind, disk, elsewhere, JSON.stringify(options)];
  const command = kind === 'tmpfs' ? onSmallDisk(disk, [process.execPath, ...worker]) : [process.execPath, worker];
  const { stdout } = await promisify(execFile)(...command, { cwd: PROJECT_ROOT, timeout: 100_000 });
  const { acknowledged, refusals, failedReads, readsWhileFull, checks } = JSON.parse(stdout);
  expect(refusals).toEqual(Array(9).fill(30014));
  expect(failedReads).toEqual([]);
  expect(readsWhileFull).toBeGreaterThanOrEqual(3);
  expect(checks).toEqual([CLEAN, CLEAN, CLEAN]);

  await using(join(elsewhere, 'db'), {}, async (db) => {
    expect(await rowsOf(db, 'SELECT RAW n FROM things ORDER BY n')).toEqual(acknowledged.flatMap((n) => [n, n]));
    expect(await db.check()).toEqual(CLEAN);
  });
  if (kind === 'tmpfs') expect(await using(join(elsewhere, 'backup-300000'), {}, (db) => db.check())).toEqual(CLEAN);
});

/** Makes LevelDB report a failure for batches that it has written, as a failed sync does. */
function failAfterWriting(shouldFail) {
  const { _chainedBatch: batch } = ClassicLevel.prototype;
  vi.spyOn(ClassicLevel.prototype, '_chainedBatch').mockImplementation(function () {
    const started = batch.call(this);
    const write = started._write.bind(started);
    started._write = async (options) => {
      await write(options);
      if (shouldFail()) throw new Error('IO error: Input/output error');
    };
    return started;
  });
  onTestFinished(() => vi.restoreAllMocks());
}

test('a refused write that reached the log is never seen, and is undone', async () => {
  const directory = temporaryDirectory();
  const db = await openDatabase({}, directory);
  await db.collection('t').upsert('a', 'kept');
  // The write, its undoing, and the second try.
  const fails = [true, false, true];
  failAfterWriting(() => fails.shift());
  expect(
    await codeOf(
      db.collection('t').upsertMany([
        ['a', 'refused'],
        ['b', 'refused'],
      ]),
    ),
  ).toBe(30014);
  const expected = new Map([['a', 'kept']]);
  expect([await documentsIn(db, 't'), await db.check()]).toEqual([expected, CLEAN]);
  await db.close();
  expect(await using(directory, {}, (again) => documentsIn(again, 't'))).toEqual(expected);
});

test('reads come back by themselves after a reopening fails', async () => {
  const db = await openDatabase();
  await db.collection('t').upsert('a', 1);
  const fails = [true];
  failAfterWriting(() => fails.shift());
  vi.spyOn(ClassicLevel.prototype, '_open').mockRejectedValueOnce(new Error('IO error: No space left on device'));
  expect(await codeOf(db.collection('t').upsert('a', 2))).toBe(30014);
  await expect.poll(() => rowsOf(db, 'SELECT RAW t FROM t'), { timeout: 30_000 }).toEqual([1]);
});

test('a watch sees documents expire while no write succeeds', async () => {
  const db = await openDatabase();
  await db.collection('t').upsert('a', 1, { expiry: 1 });
  await db.collection('t').upsert('b', 2, { expiry: 3 });
  const seen = [];
  db.watch('SELECT RAW t FROM t', {}, (rows) => seen.push(rows));
  await expect.poll(() => seen.length, { timeout: 30_000 }).toBeGreaterThan(0);
  failAfterWriting(() => true);
  await expect.poll(() => seen.at(-1), { timeout: 20_000 }).toEqual([]);
});

test('an index build that the disk stopped goes on by itself', async () => {
  const db = await openDatabase();
  await db.collection('t').upsert('a', { n: 1 });
  await db.query('CREATE INDEX by_n ON t(n) WITH {"defer_build": true}');
  let isFailing = true;
  failAfterWriting(() => isFailing);
  expect(await codeOf(db.query('BUILD INDEX ON t(by_n)').then(db.indexesReady))).toBe(30014);
  isFailing = false;
  const states = () => rowsOf(db, 'SELECT RAW state FROM system:indexes WHERE name = "by_n"');
  await expect.poll(states, { timeout: 30_000 }).toEqual(['online']);
  expect(await db.check()).toEqual(CLEAN);
});
