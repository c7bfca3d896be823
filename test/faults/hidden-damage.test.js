// Damage that leaves every checksum right.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ClassicLevel } from 'classic-level';
import { open, repair } from 'tuffet';
import { expect, onTestFinished, test, vi } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { CLEAN, documentsIn, noise, using } from '../support/faults.js';
import { flipBit, storeFiles } from '../support/files.js';
import { partsOf } from '../support/parts.js';
import { keyOf } from '../support/store.js';

const numbered = (count, length) => Array.from({ length: count }, (_, n) => [`k${n}`, { n, text: noise(n, length) }]);

test('damage that a compaction has given fresh checksums is remembered, and repair says what it may have touched', async () => {
  const [directory, documents] = [temporaryDirectory(), numbered(300, 100)];
  await using(directory, {}, (db) => db.collection('things').upsertMany(documents));
  const opening = vi.spyOn(ClassicLevel.prototype, '_open');
  onTestFinished(() => opening.mockRestore());
  const db = await openDatabase({}, directory);
  await db.collection('things').upsert('later', 1);
  const [table] = storeFiles(directory, /\.ldb$/);
  flipBit(table, 8 * readFileSync(table).indexOf(documents[150][1].text));
  expect((await db.check()).ok).toBe(false);
  // As one that was already under way would.
  await opening.mock.contexts[0].compactRange(Buffer.of(0), Buffer.of(0xff));
  await db.close();
  expect(storeFiles(directory, /\.ldb$/)).not.toContain(table);

  const reading = () => using(directory, {}, (again) => again.collection('things').get('k0'));
  expect(await errorOf(reading)).toMatchObject({
    code: 30013,
    message: expect.stringContaining('has a damaged block'),
  });
  const target = temporaryDirectory();
  expect((await repair(directory, target)).problems).toContainEqual(
    expect.stringContaining('merged into other tables'),
  );
  const salvaged = await using(target, {}, (repaired) => documentsIn(repaired, 'things'));
  expect(salvaged).toEqual(new Map([...documents.toSpliced(150, 1), ['later', 1]]));

  writeFileSync(join(directory, 'store/damage.json'), '[{');
  expect(await codeOf(open(directory))).toBe(30013);
});

test('an index entry whose document is gone is an error, and not a row less', async () => {
  const db = await openDatabase();
  await db.collection('things').upsertMany(numbered(10, 10));
  await db.query('CREATE INDEX by_n ON things(n)');
  const { indexes, storage } = partsOf(db);
  await storage.store.write((draft) => draft.set(keyOf('k3', indexes.definitions.all()[0].collection), undefined));
  const error = await errorOf(rowsOf(db, 'SELECT RAW text FROM things USE INDEX (by_n) WHERE n < 5'));
  expect(error).toMatchObject({ code: 30013, message: expect.stringContaining('it lists the document "k3"') });
  expect((await db.check()).ok).toBe(false);
});

test('repair carries over more than fits in one commit', async () => {
  const [directory, target, documents] = [temporaryDirectory(), temporaryDirectory(), numbered(60, 100_000)];
  await using(directory, {}, (db) => db.collection('things').upsertMany(documents));
  expect((await repair(directory, target)).problems).toEqual([]);
  await using(target, {}, async (db) => {
    expect(await documentsIn(db, 'things')).toEqual(new Map(documents));
    expect(await db.check()).toEqual(CLEAN);
  });
});
