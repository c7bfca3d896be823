import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { open, repair, TuffetError } from 'tuffet';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { errorOf, rowsOf, temporaryDirectory } from '../support/database.js';
import { buildLayered, CACHES, CLEAN, documentsIn, noise, SEED, trials, using } from '../support/faults.js';
import { changeFile, copyOf, flipBit, storeFiles } from '../support/files.js';
import { seededRandom } from '../support/random.js';

const original = mkdtempSync(join(tmpdir(), 'tuffet-test-'));
let model;
beforeAll(async () => void (model = await buildLayered(original)));
afterAll(() => rmSync(original, { recursive: true }));

/** Reads in every way. Each answer must be right, or an error about damage. Gives what the errors and `check` said. */
async function complaintsAbout(directory, options) {
  const complaints = [];
  const orComplain = (work) =>
    work().catch((error) => {
      if (!(error instanceof TuffetError) || ![30012, 30013].includes(error.code)) throw error;
      complaints.push(error.message);
    });
  const read = async (db) => {
    const inGroup = [...model].filter(([, { group }]) => group >= 7).map(([key]) => key);
    await orComplain(async () => {
      const keys = await rowsOf(db, 'SELECT RAW META().id FROM things WHERE `group` >= 7');
      expect(keys.sort()).toEqual(inGroup.sort());
    });
    await orComplain(async () => expect(await documentsIn(db, 'things')).toEqual(model));
    await orComplain(async () => {
      const keys = Array.from({ length: 320 }, (_, n) => `k${String(n).padStart(3, '0')}`);
      const found = await db.collection('things').getMany(keys);
      expect(found.map((one) => one?.content)).toEqual(keys.map((key) => model.get(key)));
    });
    const { ok, problems } = await db.check();
    expect(ok).toBe(complaints.length === 0 && problems.length === 0);
    complaints.push(...problems);
  };
  await orComplain(() => using(directory, options, read));
  return complaints.join('\n');
}

const FLIPS = trials('TUFFET_FLIPS', 21, 200);
const TARGETS = [/\.ldb$/, /\.log$/, /\.ldb$/, /^MANIFEST|^CURRENT/, /\.ldb$/, 'catalog.sqlite', 'tuffet.json'];

test(`${FLIPS} flipped bits never give a wrong answer, and repair undoes them`, { timeout: 0 }, async () => {
  const random = seededRandom(SEED);
  const outcomes = { named: 0, harmless: 0 };
  for (let trial = 0; trial < FLIPS; trial++) {
    const directory = copyOf(original);
    const target = TARGETS[trial % TARGETS.length];
    const path = target instanceof RegExp ? random.pick(storeFiles(directory, target)) : join(directory, target);
    const bytes = readFileSync(path);
    let at = random(bytes.length);
    // Most of a catalog is unused zeros.
    while (target === 'catalog.sqlite' && bytes[at] === 0) at = random(bytes.length);
    flipBit(path, at * 8 + random(8));
    const where = `trial ${trial}: byte ${at} of ${basename(path)}`;

    const repaired = temporaryDirectory();
    await repair(directory, repaired);
    expect(await using(repaired, {}, (db) => documentsIn(db, 'things')), where).toEqual(model);

    const complaints = await complaintsAbout(directory, { cacheMb: CACHES[trial % CACHES.length] });
    if (target instanceof RegExp) expect(complaints, where).toMatch(/store\/\w+/);
    outcomes[complaints ? 'named' : 'harmless']++;
    for (const used of [directory, repaired]) rmSync(used, { recursive: true });
  }
  console.info(`Flipped bits: ${outcomes.named} named as damage, ${outcomes.harmless} in bytes that mean nothing.`);
});

const PARTS = {
  'the oldest table': (directory) => storeFiles(directory, /\.ldb$/)[0],
  'the newest table': (directory) => storeFiles(directory, /\.ldb$/).at(-1),
  'the log': (directory) => storeFiles(directory, /\.log$/)[0],
  'the MANIFEST': (directory) => storeFiles(directory, /^MANIFEST/)[0],
  CURRENT: (directory) => join(directory, 'store/CURRENT'),
  'the catalog': (directory) => join(directory, 'catalog.sqlite'),
  'tuffet.json': (directory) => join(directory, 'tuffet.json'),
};
const HARMS = {
  missing: (path) => rmSync(path),
  empty: (path) => truncateSync(path, 0),
  'cut in half': (path) => truncateSync(path, statSync(path).size >>> 1),
};

test.each(Object.keys(PARTS))('with %s missing or cut, the error names it, and repair hides nothing', async (part) => {
  for (const [harm, apply] of Object.entries(HARMS)) {
    const directory = copyOf(original);
    const path = PARTS[part](directory);
    apply(path);
    const repaired = temporaryDirectory();
    const { problems, keyspaces } = await repair(directory, repaired);
    const name = part === 'the log' ? 'log' : basename(path);
    expect(await complaintsAbout(directory), harm).toContain(name);
    expect(problems).not.toEqual([]);

    const [{ lost, uncertain }] = keyspaces;
    const documents = await using(repaired, {}, (db) => documentsIn(db, keyspaces[0].name));
    for (const key of uncertain) documents.set(key, model.get(key));
    for (const [key, document] of documents) expect(document, `${harm}: ${key}`).toEqual(model.get(key));
    if (lost === 0 && uncertain.length === 0) expect(documents.size).toBe(model.size);
    if (!/table|log/.test(part))
      expect([lost, documents.size], harm).toEqual([expect.toBeOneOf([0, null]), model.size]);
  }
});

test('damage in the middle of the log is refused, and the log is kept for repair', async () => {
  const directory = copyOf(original);
  const [log] = storeFiles(directory, /\.log$/);
  changeFile(log, (bytes) => bytes.fill(0x55, 2000, 2020));
  for (const attempt of [1, 2]) {
    expect((await errorOf(open(directory))).message, `attempt ${attempt}`).toContain(basename(log));
  }
  const { keyspaces } = await repair(directory, temporaryDirectory());
  expect(keyspaces[0].uncertain.length).toBeGreaterThan(0);
  expect(keyspaces[0].uncertain.length).toBeLessThan(keyspaces[0].recovered);
});

test('a changed name in the catalog is not read', async () => {
  const directory = copyOf(original);
  changeFile(join(directory, 'catalog.sqlite'), (bytes) => {
    for (let at; (at = bytes.indexOf('by_group')) >= 0;) bytes.write('by_grOup', at);
  });
  expect(await errorOf(open(directory))).toMatchObject({ code: 30013, message: expect.stringContaining('indexes') });
});

test('a flipped bit that makes the catalog read-only is damage', async () => {
  const directory = copyOf(original);
  flipBit(join(directory, 'catalog.sqlite'), 18 * 8 + 3);
  expect(await errorOf(open(directory))).toMatchObject({ code: 30013, message: expect.stringContaining('header') });
});

test.each(['catalog.sqlite', 'store'])('a %s of another time or another database is refused', async (part) => {
  const [later, other] = [copyOf(original), temporaryDirectory()];
  await using(later, {}, (db) => db.collection('more').upsert('a', 1));
  await using(other, {}, (db) => db.collection('things').upsert('a', 1));
  for (const [source, complaint] of [
    [original, 'older than'],
    [other, 'another database'],
  ]) {
    const mixed = copyOf(later);
    rmSync(join(mixed, part), { recursive: true });
    cpSync(join(source, part), join(mixed, part), { recursive: true });
    expect(await errorOf(open(mixed))).toMatchObject({ code: 30013, message: expect.stringContaining(complaint) });
  }
});

test('a store that is all that is left is not taken for a new database', async () => {
  const directory = copyOf(original);
  for (const part of ['tuffet.json', 'catalog.sqlite', 'tuffet.lock']) {
    rmSync(join(directory, part));
    expect((await errorOf(open(directory))).code).toBe(30013);
  }
});

test('a damaged lock file is named, and deleting it is enough', async () => {
  const directory = copyOf(original);
  writeFileSync(join(directory, 'tuffet.lock'), noise(1, 4096));
  expect(await errorOf(open(directory))).toMatchObject({
    code: 30013,
    message: expect.stringContaining('tuffet.lock'),
  });
  rmSync(join(directory, 'tuffet.lock'));
  expect(await using(directory, {}, (db) => db.check())).toEqual(CLEAN);
});

test('damage that no read has touched stops writes before a compaction can bury it', async () => {
  const directory = temporaryDirectory();
  const documents = Array.from({ length: 400 }, (_, n) => [`k${n}`, noise(n, 1000)]);
  await using(directory, {}, (db) => db.collection('cold').upsertMany(documents));
  await using(directory, {}, (db) => db.collection('hot').upsert('a', 0));
  const [table] = storeFiles(directory, /\.ldb$/);
  flipBit(table, 200_000 * 8);
  await using(directory, {}, async (db) => {
    expect((await errorOf(db.compact())).message).toContain(basename(table));
    expect((await errorOf(db.backup(temporaryDirectory()))).message).toContain(basename(table));
    expect((await errorOf(db.collection('hot').upsertMany(documents))).message).toContain(basename(table));
  });
  expect(existsSync(table)).toBe(true);
});

test('check finds damage done while the database is open', async () => {
  await using(copyOf(original), {}, async (db) => expect(await db.check()).toEqual(CLEAN));
  const directory = copyOf(original);
  await using(directory, {}, async (db) => {
    await documentsIn(db, 'things');
    await db.collection('things').upsert('fresh', 1);
    const files = [storeFiles(directory, /\.ldb$/)[0], storeFiles(directory, /\.log$/)[0]];
    for (const file of files) flipBit(file, 300);
    const { ok, problems } = await db.check();
    expect(ok).toBe(false);
    for (const file of files) expect(problems.join()).toContain(basename(file));
  });
});

/** Leaves a store that is one table short of a compaction, with a key out of order in a table that opening skips. */
async function buildNearCompaction() {
  const directory = temporaryDirectory();
  for (let round = 0; round < 5; round++) {
    const entries = Array.from({ length: 3000 }, (_, n) => [`r${round}-${10_000 + n}`, 'x'.repeat(400)]);
    await using(directory, {}, (db) => db.collection('things').upsertMany(entries));
  }
  const path = storeFiles(directory, /\.ldb$/).find((table) => readFileSync(table).includes('r3-115'));
  changeFile(path, (bytes) => void (bytes[bytes.indexOf('r3-115')] ^= 64));
  return { directory, path };
}

test('a load that reads nothing still finds damage before a compaction can bury it', async () => {
  const { directory, path } = await buildNearCompaction();
  const load = async (db) => {
    for (let n = 100; n < 200; n++) await db.collection('fresh').upsert(`k${n}`, 'y'.repeat(200_000));
  };
  expect(await errorOf(using(directory, { durability: 'process' }, load))).toMatchObject({ code: 30013 });
  expect(existsSync(path)).toBe(true);
});

test('closing starts no compaction of tables that are not verified', async () => {
  const { directory, path } = await buildNearCompaction();
  await using(directory, {}, (db) => db.collection('things').upsert('z', 'y'.repeat(1_060_000))).catch((error) =>
    expect(error.code).toBe(30013),
  );
  expect(existsSync(path)).toBe(true);
  expect((await errorOf(using(directory, {}, (db) => documentsIn(db, 'things')))).code).toBe(30013);
});
