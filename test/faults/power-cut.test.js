import { appendFileSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'tuffet';
import { expect, test } from 'vitest';
import { errorOf, rowsOf, temporaryDirectory } from '../support/database.js';
import { CACHES, CLEAN, noise, SEED, trials, using } from '../support/faults.js';
import { changeFile, contentsOf, copyOf, flipBit, storeFiles } from '../support/files.js';
import { startScript } from '../support/processes.js';
import { seededRandom } from '../support/random.js';

const COMMITS = 12;
const CUTS = trials('TUFFET_CUTS', 9, 200);
const PAGE = 4096;

/** A database whose process died after `COMMITS` commits, and the length of its log after each. */
async function crashed(durability) {
  const directory = temporaryDirectory();
  await using(directory, {}, async (db) => {
    await db.query('CREATE INDEX by_n ON things(n)');
    await db.collection('things').upsertMany(['a', 'b'].map((key) => [key, { n: 0 }]));
  });
  const script = `import { readdirSync, statSync } from 'node:fs';
    const things = (await open(args[0], { durability: args[1] })).collection('things');
    const log = args[0] + '/store/' + readdirSync(args[0] + '/store').find((name) => name.endsWith('.log'));
    for (let n = 1; n <= ${COMMITS}; n++) {
      await things.upsertMany(['a', 'b'].map((key) => [key, { n, text: 'x'.repeat(2500 + n * n * 150) }]));
      console.log(statSync(log).size);
    }
    process.kill(process.pid, 'SIGKILL');`;
  const { stdout } = await startScript(script, [directory, durability]).finished;
  return { directory, ends: [0, ...stdout.trim().split('\n').map(Number)] };
}

async function warningsAtOpening(directory) {
  return (await startScript('await (await open(args[0])).close();', [directory]).finished).stderr;
}

async function expectCommit(directory, commit, options) {
  await using(directory, options, async (db) => {
    expect(await rowsOf(db, 'SELECT RAW n FROM things WHERE n >= 0')).toEqual([commit, commit]);
    expect(await db.check()).toEqual(CLEAN);
    await db.collection('things').upsert('c', {});
  });
  await using(directory, options, (db) => db.collection('things').get('c'));
  rmSync(directory, { recursive: true });
}

test.each(['full', 'process'])(
  'with %s durability, a cut log opens at a commit',
  { timeout: 0 },
  async (durability) => {
    const { directory, ends } = await crashed(durability);
    const random = seededRandom(SEED);
    for (let trial = 0; trial < CUTS; trial++) {
      const copy = copyOf(directory);
      const [log] = storeFiles(copy, /\.log$/);
      // The power goes while the commit after this one is being written. Its place holds nothing, zeros or old data.
      const commit = random(COMMITS);
      const cut = ends[commit] + random(ends[commit + 1] - ends[commit] - 8);
      const unwritten = ends[commit + 1] - cut;
      truncateSync(log, cut);
      appendFileSync(log, ['', Buffer.alloc(unwritten), noise(trial, unwritten)][trial % 3]);
      await expectCommit(copy, commit, { cacheMb: random.pick(CACHES) });
    }
  },
);

test.each(['full', 'process'])(
  'with %s durability, the commits after a hole are set aside, within a log and across two',
  async (durability) => {
    const { directory, ends } = await crashed(durability);
    const holed = copyOf(directory);
    const hole = Math.ceil(ends[5] / PAGE) * PAGE;
    changeFile(storeFiles(holed, /\.log$/)[0], (bytes) => bytes.fill(0, hole, hole + PAGE));
    const asItWas = readFileSync(storeFiles(holed, /\.log$/)[0], 'latin1');
    expect(await warningsAtOpening(holed)).toMatch(/30017.*\.log is unreadable.*set-aside/);
    expect(Object.values(contentsOf(join(holed, 'set-aside')))).toContain(asItWas);
    expect(await warningsAtOpening(holed)).toBe('');
    await expectCommit(holed, 5);

    const split = copyOf(directory);
    const [log] = storeFiles(split, /\.log$/);
    writeFileSync(log.replace(/\d+\.log$/, '000099.log'), readFileSync(log).subarray(ends[2], ends[3]));
    truncateSync(log, ends[1] + 100);
    await expectCommit(split, 1);
  },
);

test('garbled bytes or a flipped bit are damage even after a crash, and in the last commit too', async () => {
  const { directory, ends } = await crashed('full');
  const harms = [
    (log) => changeFile(log, (bytes) => bytes.fill(7, ends[5], ends[5] + PAGE)),
    (log) => flipBit(log, statSync(log).size * 8 - 100),
    (log) => flipBit(log, (ends[COMMITS - 1] + 5) * 8 + 7),
    (log) => rmSync(log),
  ];
  for (const harm of harms) {
    const copy = copyOf(directory);
    harm(storeFiles(copy, /\.log$/)[0]);
    expect(await errorOf(open(copy))).toMatchObject({ code: 30013, message: expect.stringMatching(/\d+\.log/) });
  }
});

test('a hole among the commits of a clean close is damage, and nothing is cut', async () => {
  const directory = temporaryDirectory();
  await using(directory, {}, async (db) => {
    for (let n = 0; n < COMMITS; n++) await db.collection('things').upsert(`k${n}`, noise(n, PAGE));
  });
  changeFile(storeFiles(directory, /\.log$/)[0], (bytes) => bytes.fill(0, 5 * PAGE, 6 * PAGE));
  const before = contentsOf(directory);
  expect((await errorOf(open(directory))).code).toBe(30013);
  expect(contentsOf(directory)).toEqual(before);
});

test.each([
  { ending: `process.kill(process.pid, 'SIGKILL')`, opens: true },
  { ending: 'await db.close()', opens: false },
])('a catalog that lacks its last change, after $ending', async ({ ending, opens }) => {
  const directory = temporaryDirectory();
  const catalog = join(directory, 'catalog.sqlite');
  const script = `import { readFileSync } from 'node:fs';
    const db = await open(args[0]);
    await db.collection('things').upsert('a', 1);
    console.log(readFileSync(args[1], 'base64'));
    await db.collection('later').upsert('b', 2);
    ${ending};`;
  const stale = Buffer.from((await startScript(script, [directory, catalog]).finished).stdout, 'base64');
  writeFileSync(catalog, stale);
  if (!opens) return expect((await errorOf(open(directory))).message).toContain('older than');
  expect(await warningsAtOpening(directory)).toMatch(/30017.*catalog.sqlite lacks/);
  expect(Object.values(contentsOf(join(directory, 'set-aside')))).toContain(stale.toString('latin1'));
  await using(directory, {}, async (db) => {
    expect(await rowsOf(db, 'SELECT RAW l FROM later l')).toEqual([2]);
    expect(await db.check()).toEqual(CLEAN);
  });
});
