import { execFile, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, realpathSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { open } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT, startScript } from '../support/processes.js';
import { CAN_SEE_OPEN_FILES, DOCUMENTS, loadThings, openSpillFiles, streamed } from './support.js';

const TIGHT = { memoryQuotaMb: 0.25 };
const SORT = 'SELECT RAW t FROM t ORDER BY text';
const STATEMENTS = [
  SORT,
  'SELECT n, ARRAY_AGG(DISTINCT text) FROM t GROUP BY n',
  'SELECT * FROM t a JOIN t b USE HASH(BUILD) ON a.n = b.n',
  'SELECT DISTINCT RAW t FROM t',
  'SELECT RAW t FROM t INTERSECT SELECT RAW t FROM t',
  'SELECT text, RANK() OVER (ORDER BY x) FROM t',
];

async function openThings(options) {
  const directory = realpathSync(temporaryDirectory());
  const db = await openDatabase({ durability: 'process', ...options }, directory);
  await loadThings(db);
  return { db, directory };
}

const spillNames = (directory) => readdirSync(directory).filter((name) => name.startsWith('spill-'));

/** A stream that has begun to read its files. */
async function begun(db, statement, options) {
  const rows = db.stream(statement, { ...TIGHT, ...options })[Symbol.asyncIterator]();
  // DISTINCT gives its first rows before it has outgrown anything.
  for (let count = statement.includes('SELECT DISTINCT') ? DOCUMENTS / 2 : 1; count > 0; count--) await rows.next();
  return rows;
}

async function drain(rows) {
  while (!(await rows.next()).done);
}

test.runIf(CAN_SEE_OPEN_FILES)('files are private, have no name, and go however the statement ends', async () => {
  const { db, directory } = await openThings();
  for (const statement of STATEMENTS) {
    const left = await begun(db, statement);
    const files = openSpillFiles(directory);
    expect(new Set(files.map((file) => statSync(file).mode & 0o777)), statement).toEqual(new Set([0o600]));
    expect(spillNames(directory)).toEqual([]);
    await left.return();
    expect(openSpillFiles(directory)).toEqual([]);

    const cancelling = new AbortController();
    const cancelled = await begun(db, statement, { signal: cancelling.signal });
    cancelling.abort();
    expect(await codeOf(drain(cancelled))).toBe(5008);
    expect(openSpillFiles(directory)).toEqual([]);
  }
  await errorOf(streamed(db, `SELECT RAW CASE WHEN s.n = 5 THEN ABORT("no") END FROM (${SORT}) s`, TIGHT));
  expect(openSpillFiles(directory)).toEqual([]);

  const abandoned = await begun(db, SORT);
  await db.close();
  expect(openSpillFiles(directory)).toEqual([]);
  expect(await codeOf(drain(abandoned))).toBe(1181);
});

test('the quota is for all statements together, and each gives its room back', async () => {
  const { db } = await openThings({ spillQuotaMb: 0.05 });
  for (const statement of STATEMENTS) expect(await codeOf(streamed(db, statement, TIGHT)), statement).toBe(30920);

  const { db: roomier } = await openThings({ spillQuotaMb: 1.8 });
  const half = { memoryQuotaMb: 1 };
  const first = await begun(roomier, SORT, half);
  expect(await codeOf(streamed(roomier, SORT, half))).toBe(30920);
  await drain(first);
  expect(await streamed(roomier, SORT, half)).toHaveLength(DOCUMENTS);
});

test.each([-1, '1', NaN])('spillQuotaMb cannot be %s', async (spillQuotaMb) => {
  expect(await codeOf(open(temporaryDirectory(), { spillQuotaMb }))).toBe(1070);
});

test.runIf(CAN_SEE_OPEN_FILES)('a file that has changed gives an error, and no wrong row', async () => {
  const { db, directory } = await openThings();
  const rows = await begun(db, SORT);
  for (const file of openSpillFiles(directory)) {
    const descriptor = openSync(file, 'r+');
    writeSync(descriptor, 'damage', statSync(file).size - 10);
    closeSync(descriptor);
  }
  expect(await codeOf(drain(rows))).toBe(30921);
});

test('a kill leaves nothing, and a name that one has left is removed', async () => {
  const { db, directory } = await openThings();
  await db.close();
  const script = `const db = await open(args[0], { memoryQuotaMb: 0.25 });
    for await (const row of db.stream(args[1])) { console.log('sorted'); await new Promise(() => setInterval(() => {}, 1000)); }`;
  const { child, finished } = startScript(script, [directory, SORT]);
  await once(child.stdout, 'data');
  child.kill('SIGKILL');
  await finished;
  expect(spillNames(directory)).toEqual([]);

  for (const name of [`spill-${crypto.randomUUID()}.tmp`, 'spill-notes.tmp']) writeFileSync(join(directory, name), '');
  expect(await rowsOf(await openDatabase({}, directory), 'SELECT RAW COUNT(*) FROM t')).toEqual([DOCUMENTS]);
  expect(spillNames(directory)).toEqual(['spill-notes.tmp']);
});

test('a disk that takes no more gives a coded error, and the database goes on', async ({ skip }) => {
  skip(spawnSync('prlimit', ['--version']).status !== 0, 'This test needs Linux, where prlimit is installed.');
  const script = `import { open } from 'tuffet';
    process.on('SIGXFSZ', () => {});
    const db = await open(process.argv[1], { memoryQuotaMb: 1 });
    const sorted = 'SELECT RAW [a, b] FROM ARRAY_RANGE(0, 1000) a UNNEST ARRAY_RANGE(0, 20) b UNNEST [1, 2, 3, 4, 5, 6] c';
    const error = await db.query('SELECT COUNT(*) FROM (' + sorted + ' ORDER BY b) s').catch((error) => error);
    await db.collection('t').upsert('a', 1);
    console.log(JSON.stringify([error.code, error.cause?.code, (await db.query('SELECT RAW t FROM t')).rows]));
    await db.close();`;
  const node = [process.execPath, '--input-type=module', '--eval', script, temporaryDirectory()];
  const { stdout } = await promisify(execFile)('prlimit', ['--fsize=800000', ...node], { cwd: PROJECT_ROOT });
  expect(JSON.parse(stdout)).toEqual([30921, 'EFBIG', [1]]);
});

test('a sort and a group pass far more than the heap', async () => {
  const script = `const db = await open(args[0], { memoryQuotaMb: 8, cacheMb: 1 });
    const from = 'FROM ARRAY_RANGE(0, 100) a, ARRAY_RANGE(0, 100) b LET pad = RPAD(TO_STRING(a * 100 + b), 2) || LOWER(REPEAT("X", 2000))';
    for (const statement of ['SELECT RAW [pad, pad, pad, pad] ' + from + ' ORDER BY b',
      'SELECT RAW COUNT(*) ' + from + ' GROUP BY a, b, [pad, pad, pad, pad]']) {
      let count = 0;
      for await (const row of db.stream(statement)) count++;
      console.log(count);
    }
    await db.close();`;
  const { finished } = startScript(script, [temporaryDirectory()], ['--max-old-space-size=64']);
  expect(await finished).toMatchObject({ code: 0, stdout: '10000\n10000\n' });
});
