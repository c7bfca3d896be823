import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { ClassicLevel } from 'classic-level';
import { open, repair } from 'tuffet';
import { describe, expect, test } from 'vitest';
import { freshPath, tuffet } from '../support/cli.js';
import { codeOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { buildLayered, CLEAN, documentsIn, noise, using } from '../support/faults.js';
import { bytesIn, changeFile, contentsOf, storeFiles } from '../support/files.js';
import { startScript } from '../support/processes.js';

const bulky = (count, round = 0) =>
  Array.from({ length: count }, (_, n) => [`k${n}`, { round, text: noise([n, round], 2000) }]);

async function layered() {
  const directory = temporaryDirectory();
  return { directory, model: await buildLayered(directory) };
}

describe('backup', () => {
  test('is of one moment in both stores, however much is written meanwhile', async () => {
    const directory = temporaryDirectory();
    const db = await openDatabase({ durability: 'process', memoryQuotaMb: 1 }, directory);
    await db.query('CREATE INDEX by_round ON things(round)');
    await db.query('CREATE SEQUENCE ids');
    let [acknowledged, running] = [-1, true];
    const write = async () => {
      const id = (await rowsOf(db, 'SELECT RAW NEXTVAL FOR ids'))[0];
      await db.collection('things').upsertMany(bulky(500, id));
      acknowledged = id;
      await db.collection(`made${id}`).upsert('a', id);
    };
    await write();
    const writing = (async () => {
      while (running) await write();
    })();
    const copies = [];
    for (let round = 0; round < 4; round++) {
      copies.push({ path: freshPath(), atLeast: acknowledged });
      await db.backup(copies[round].path);
      expect(await db.check()).toEqual(CLEAN);
    }
    running = false;
    await writing;

    for (const { path, atLeast } of copies) {
      const copy = await openDatabase({}, path);
      const [[round, count], ...others] = await rowsOf(copy, 'SELECT RAW [round, COUNT(*)] FROM things GROUP BY round');
      expect([round >= atLeast, count, others]).toEqual([true, 500, []]);
      expect((await rowsOf(copy, 'SELECT RAW NEXTVAL FOR ids'))[0]).toBeGreaterThan(round);
      expect(await copy.check()).toEqual(CLEAN);
    }
    const { stdout } = await startScript('await open(args[0]).catch((e) => console.log(e.code));', [directory])
      .finished;
    expect(stdout).toBe('30010\n');
  });

  test('overwrites nothing, and close waits for it', async () => {
    const [occupied, copy, db] = [temporaryDirectory(), freshPath(), await openDatabase()];
    writeFileSync(join(occupied, 'notes.txt'), 'mine');
    expect(await codeOf(db.backup(occupied))).toBe(30507);
    expect(await codeOf(db.backup(''))).toBe(await codeOf(() => db.collection('')));
    expect(readdirSync(occupied)).toEqual(['notes.txt']);
    await db.collection('t').upsert('a', 1);
    await Promise.all([db.backup(copy), db.close()]);
    expect(await using(copy, {}, (opened) => documentsIn(opened, 't'))).toEqual(new Map([['a', 1]]));
    for (const call of [() => db.backup(freshPath()), db.check, db.compact]) expect(await codeOf(call)).toBe(1181);
  });

  test('that is cut short does not open', async () => {
    const [{ directory }, copy] = [await layered(), freshPath()];
    const script = `import { existsSync } from 'node:fs';
      (await open(args[0])).backup(args[1]);
      while (!existsSync(args[1] + '/unfinished-backup/store/CURRENT')) await new Promise(setImmediate);
      process.kill(process.pid, 'SIGKILL');`;
    expect((await startScript(script, [directory, copy]).finished).signal).toBe('SIGKILL');
    expect(await codeOf(open(copy))).toBe(30011);
    // Not a database, or a damaged one, by how far the copy got.
    expect(await codeOf(open(join(copy, 'unfinished-backup')))).toBeOneOf([30011, 30013]);
  });
});

describe('check', () => {
  const sealed = (key, value) => {
    const entry = Buffer.from(value);
    entry.writeUInt32LE(crc32(entry.subarray(4), crc32(key)));
    return entry;
  };
  const replaced = (bytes, text, by) => Buffer.from(bytes.toString('latin1').replace(text, by), 'latin1');
  const isDocument = ([, value]) => value.includes('"apple"');
  const isIndexEntry = ([key]) => key.includes('apple');
  const isExpiry = ([key]) => key.readUInt32BE(0) === 1;

  test.each([
    ['a lost document', isDocument, (level, key) => level.del(key), /"fruit" should hold 2 documents, and 1/],
    [
      'a wrong checksum',
      isDocument,
      (level, key, value) => level.put(key, replaced(value, 'app', 'amp')),
      /"a".*checksum/,
    ],
    [
      'broken JSON',
      isDocument,
      (level, key, value) => level.put(key, sealed(key, replaced(value, 'apple"}', 'apple"]'))),
      /cannot be read/,
    ],
    ['a lost index entry', isIndexEntry, (level, key) => level.del(key), /"by_name" on "fruit" has 1 entries/],
    ['a lost expiry', isExpiry, (level, key) => level.del(key), /list of expiries/],
    [
      'a stale index entry',
      isDocument,
      (level, key, value) => level.put(key, sealed(key, replaced(value, 'apple', 'grape'))),
      /"by_name" on "fruit" has entries that differ/,
    ],
  ])('finds %s', async (_, pick, change, expected) => {
    const directory = temporaryDirectory();
    await using(directory, {}, async (db) => {
      await db.query('CREATE INDEX by_name ON fruit(name)');
      await db.collection('fruit').upsertMany([
        ['a', { name: 'apple' }, { expiry: 3600 }],
        ['b', { name: 'pear' }],
      ]);
    });
    const level = new ClassicLevel(join(directory, 'store'), { keyEncoding: 'buffer', valueEncoding: 'buffer' });
    await change(level, ...(await level.iterator().all()).find(pick));
    await level.close();
    const { ok, problems } = await using(directory, {}, (db) => db.check());
    expect([ok, problems.join('\n')]).toEqual([false, expect.stringMatching(expected)]);

    const repaired = freshPath();
    await repair(directory, repaired);
    if (!/cannot/.test(expected)) expect(await using(repaired, {}, (db) => db.check())).toEqual(CLEAN);
  });

  test('compares a vector index with its documents, and repair builds it again', async () => {
    const [directory, repaired] = [temporaryDirectory(), freshPath()];
    const points = Array.from({ length: 600 }, (_, n) => [`k${n}`, { v: [n % 17, n % 29, n % 5, n] }]);
    await using(directory, {}, async (db) => {
      await db.collection('points').upsertMany(points);
      const options = '{"dimension": 4, "similarity": "L2", "description": "IVF4,SQ8"}';
      await db.query(`CREATE VECTOR INDEX near ON points(v VECTOR) WITH ${options}`);
      await db.query('DELETE FROM points WHERE v[2] = 0');
      expect(await db.check()).toEqual(CLEAN);
    });
    const level = new ClassicLevel(join(directory, 'store'), { keyEncoding: 'buffer' });
    await level.del((await level.keys().all()).findLast((key) => key.includes('k123')));
    await level.close();
    expect((await using(directory, {}, (db) => db.check())).problems).toEqual([expect.stringMatching(/"near".* 479/)]);

    await repair(directory, repaired);
    await using(repaired, {}, async (db) => {
      expect(await db.check()).toEqual(CLEAN);
      expect(await rowsOf(db, 'SELECT RAW state FROM system:indexes WHERE name = "near"')).toEqual(['online']);
    });
  });

  test('is clean during builds and sweeps', async () => {
    const db = await openDatabase({ durability: 'process' });
    const documents = Array.from({ length: 6000 }, (_, n) => [`k${n}`, { n, tags: [n % 7, n % 11] }]);
    for (const name of ['kept', 'dropped']) await db.collection(name).upsertMany(documents);
    await db.query('CREATE INDEX by_tag ON kept(DISTINCT ARRAY t FOR t IN tags END) WITH {"defer_build": true}');
    expect(await db.check()).toEqual(CLEAN);
    await db.query('DROP BUCKET dropped');
    await db.query('BUILD INDEX ON kept(by_tag)');
    expect(await Promise.all([db.check(), db.indexesReady().then(db.check)])).toEqual([CLEAN, CLEAN]);
  });
});

describe('compact', () => {
  test.each([500, 5000])('gives back the space of %i deleted and dropped documents', async (count) => {
    const directory = temporaryDirectory();
    const db = await openDatabase({ durability: 'process' }, directory);
    for (const name of ['things', 'dropped']) await db.collection(name).upsertMany(bulky(count));
    await db.query('DELETE FROM things WHERE META().id NOT LIKE "%00"');
    await db.query('DROP BUCKET dropped');
    const stream = db.stream('SELECT RAW META().id FROM things');
    await stream.next();
    const before = bytesIn(join(directory, 'store'));
    await Promise.all([db.compact(), db.collection('things').upsert('meanwhile', 1)]);
    expect(bytesIn(join(directory, 'store'))).toBeLessThan(before / 20);
    await stream.return();
    expect((await documentsIn(db, 'things')).size).toBe(count / 100);
    expect(await db.check()).toEqual(CLEAN);
  });
});

describe('repair', () => {
  test('carries everything over, even without a catalog, and changes nothing in the original', async () => {
    const [directory, repaired] = [temporaryDirectory(), freshPath()];
    const everything = (db) => rowsOf(db, 'SELECT META(t).*, t, twice(t.n) AS twice FROM app.main.things t');
    const expected = await using(directory, {}, async (db) => {
      await db.query('CREATE UNIQUE INDEX by_n ON app.main.things(n)');
      await db.query('CREATE FUNCTION twice(x) { x * 2 }');
      await db.query('CREATE SEQUENCE ids START WITH 1');
      await db.query('INSERT INTO app.main.things VALUES ("a", {"n": NEXTVAL FOR ids}, {"expiration": 3600})');
      await db.collection('dropped').upsert('a', 1);
      await db.query('DROP BUCKET dropped');
      return everything(db);
    });
    rmSync(join(directory, 'catalog.sqlite'));
    const before = contentsOf(directory);
    const report = await repair(directory, repaired);
    expect(contentsOf(directory)).toEqual(before);
    expect(report.problems).toEqual(['catalog.sqlite is missing.', expect.stringContaining('spare copy')]);
    expect(report.keyspaces).toContainEqual({ name: 'app.main.things', recovered: 1, lost: 0, uncertain: [] });
    expect(report.keyspaces).toHaveLength(2);
    expect(JSON.parse(readFileSync(join(repaired, 'repair-report.json'), 'utf8'))).toEqual(report);

    const db = await openDatabase({}, repaired);
    expect(await everything(db)).toEqual(expected);
    expect(await rowsOf(db, 'SELECT RAW state FROM system:indexes WHERE name = "by_n"')).toEqual(['online']);
    expect(await rowsOf(db, 'SELECT RAW NEXTVAL FOR ids')).toEqual([2]);
    expect(await db.check()).toEqual(CLEAN);
  });

  test('lists exactly the documents that a ruined block may have changed', async () => {
    const [{ directory, model }, repaired] = [await layered(), freshPath()];
    const table = storeFiles(directory, /\.ldb$/).at(-1);
    changeFile(table, (bytes) => bytes.fill(0, bytes.length >>> 1, (bytes.length >>> 1) + 50));
    const [{ uncertain }] = (await repair(directory, repaired)).keyspaces;
    const documents = await using(repaired, {}, (db) => documentsIn(db, 'things'));
    const wrong = [...documents].filter(([key, { round }]) => model.get(key)?.round !== round).map(([key]) => key);
    expect(wrong.filter((key) => !model.has(key)).length).toBeGreaterThan(0);
    expect(uncertain).toEqual(expect.arrayContaining(wrong));
    expect(uncertain.length).toBeLessThan(documents.size / 2);
  });

  test('keeps documents whose collection has lost its name', async () => {
    const [{ directory, model }, repaired] = [await layered(), freshPath()];
    const level = new ClassicLevel(join(directory, 'store'));
    await level.del('\0\0\0\0s');
    await level.close();
    rmSync(join(directory, 'catalog.sqlite'));
    const [{ name, lost }, ...others] = (await repair(directory, repaired)).keyspaces;
    expect([name, lost, others]).toEqual([expect.stringMatching(/^salvage\.unnamed\./), 0, []]);
    expect(await using(repaired, {}, (db) => documentsIn(db, name))).toEqual(model);
  });

  test('refuses an open database, a place inside it, and what is no database', async () => {
    const [directory, target, link] = [temporaryDirectory(), freshPath(), freshPath()];
    const db = await openDatabase({}, directory);
    expect(await codeOf(repair(directory, target))).toBe(30010);
    expect((await tuffet(['check', directory])).stderr).toContain('30010');
    await db.close();
    symlinkSync(directory, link);
    await expect(repair(directory, join(link, 'a/b'))).rejects.toThrow('outside');
    expect(await codeOf(repair(temporaryDirectory(), target))).toBe(30011);
    expect(existsSync(target)).toBe(false);
  });
});

test('the commands back up, compact, check and repair', async () => {
  const [{ directory, model }, copy, repaired] = [await layered(), freshPath(), freshPath()];
  expect(await tuffet(['backup', directory, copy])).toMatchObject({ code: 0, stderr: '' });
  expect(await tuffet(['compact', copy])).toMatchObject({ code: 0, stdout: expect.stringContaining('Compacted') });
  expect(await tuffet(['check', copy])).toMatchObject({ code: 0, stdout: 'No problems found.\n' });
  rmSync(join(copy, 'store/CURRENT'));
  expect(await tuffet(['check', copy])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('CURRENT is missing'),
  });
  expect(await tuffet(['repair', copy, repaired])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`things: ${model.size} documents recovered, 0 lost.`),
  });
  const typo = freshPath();
  expect([(await tuffet(['check', typo])).code, existsSync(typo)]).toEqual([1, false]);
});
