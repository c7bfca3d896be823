import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { repair } from 'tuffet';
import { expect, test, vi } from 'vitest';
import { freshPath, tuffet } from '../support/cli.js';
import { openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT, startNode } from '../support/processes.js';
import { createIndex, fill, nearest, vectorSource } from '../support/vectors.js';

test.each([
  [
    '[1, 2, 3, 4]',
    '"cosine"',
    'i.`group` = 3 AND i.n > 5',
    'INCLUDE (`group`,`n`) WITH {"dimension":4,"similarity":"COSINE"',
  ],
  ['$query', '"L2"', 'ANN_DISTANCE(i.v, $query, "L2") < 1', '(`v` VECTOR) WITH {"dimension":4,"similarity":"L2"'],
  ['(SELECT RAW v FROM items q USE KEYS "k00001")[0]', '"DOT"', 'TRUE', 'WITH {"dimension":4,"similarity":"DOT"'],
])('the advisor recommends a vector index for a search by %s, once', async (query, metric, where, expected) => {
  const db = await openDatabase({ durability: 'process' });
  await fill(db, vectorSource(1, 4), 200);
  const statement = `SELECT i.* FROM items i WHERE ${where} ORDER BY ANN_DISTANCE(i.v, ${query}, ${metric}) LIMIT 3`;
  const advice = async () => (await rowsOf(db, `ADVISE ${statement}`))[0].advice.adviseinfo;
  const { indexes } = (await advice()).recommended_indexes;
  expect(indexes).toHaveLength(1);
  const [{ index_statement: creation }] = indexes;
  expect(creation).toContain(expected);
  await db.query(creation);
  expect(JSON.stringify(await rowsOf(db, `EXPLAIN ${statement}`))).toContain('VectorScan');
  expect(await advice()).toMatchObject({
    current_indexes: [{ index_statement: creation }],
    recommended_indexes: 'No index recommendation at this time.',
  });
});

test('a backup, a dump, a repair and the extracted statement each give the same index', async () => {
  const [directory, backup, dump, restored, repaired] = [
    temporaryDirectory(),
    freshPath(),
    freshPath('dump'),
    freshPath(),
    freshPath(),
  ];
  const db = await openDatabase({}, directory);
  await fill(db, vectorSource(2, 4), 300);
  await createIndex(
    db,
    { dimension: 4, description: 'IVF5,PQ2x3', scan_nprobes: 2, train_list: 200 },
    'INCLUDE (`group`) WHERE n > 9',
  );
  const observe = async (copy) => [
    await rowsOf(
      copy,
      'SELECT index_key, `include`, `condition`, `with`, state, metadata.stats.entries FROM system:indexes',
    ),
    await rowsOf(copy, 'SELECT n, ANN_DISTANCE(v, [0, 0, 0, 0], "L2") d FROM items WHERE n > 9 ORDER BY d LIMIT 9'),
    await copy.check(),
  ];
  const original = await observe(db);
  expect(original[2].ok).toBe(true);
  await db.backup(backup);
  const [[statement]] = await rowsOf(db, 'SELECT RAW EXTRACTDDL("items", {"flags": ["index"]})');
  await db.query('DROP INDEX near ON items');
  await db.query(statement);
  await db.close();
  expect((await tuffet(['dump', directory, dump])).code).toBe(0);
  expect((await tuffet(['restore', restored, dump])).code).toBe(0);
  await repair(directory, repaired);
  for (const copy of [directory, backup, restored, repaired])
    expect(await observe(await openDatabase({}, copy))).toEqual(original);
});

test('a live query follows the nearest documents', async () => {
  const db = await openDatabase({ durability: 'process' });
  await fill(db, vectorSource(3, 2), 100);
  await createIndex(db, { dimension: 2, description: 'IVF4,SQ8' });
  const seen = [];
  db.watch('SELECT RAW META().id FROM items ORDER BY ANN_DISTANCE(v, [7, 7], "L2", 4) LIMIT 1', {}, (rows) =>
    seen.push(rows),
  );
  const first = await nearest(db, [7, 7], 1, { settings: '4' });
  await vi.waitFor(() => expect(seen).toEqual([first]), 20_000);
  await db.collection('items').upsert('new', { v: [7, 6] });
  await vi.waitFor(() => expect(seen).toEqual([first, ['new']]), 20_000);
});

test('the program in docs/vectors.md prints what it shows', async () => {
  const [, program] = /```js\n(.*?)```/s.exec(readFileSync(join(PROJECT_ROOT, 'docs/vectors.md'), 'utf8'));
  const cwd = temporaryDirectory();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(PROJECT_ROOT, join(cwd, 'node_modules/tuffet'), 'junction');
  const { stdout } = await startNode(['--input-type=module', '--eval', program], { cwd }).finished;
  expect(stdout).toBe(/\/\/ (.*\n)/.exec(program)[1]);
});

test('an index with explicit centroids stays online in a restore or a repair that has too few vectors to train it', async () => {
  const [directory, dump, restored, repaired] = [temporaryDirectory(), freshPath('dump'), freshPath(), freshPath()];
  const db = await openDatabase({}, directory);
  await fill(db, vectorSource(1, 4), 40);
  await db.query('CREATE VECTOR INDEX near ON items(v VECTOR) WITH {"dimension": 4, "description": "IVF8,SQ8"}');
  await db.query('DELETE FROM items WHERE n >= 3');
  await db.close();
  await tuffet(['dump', directory, dump]);
  await tuffet(['restore', restored, dump]);
  expect((await repair(directory, repaired)).problems).toEqual([]);
  for (const copy of [restored, repaired]) {
    const opened = await openDatabase({}, copy);
    const status = async () =>
      (await rowsOf(opened, 'SELECT RAW [state, metadata.stats.centroids] FROM system:indexes'))[0];
    expect(await status()).toEqual(['online', 0]);
    await fill(opened, vectorSource(1, 4), 40);
    await expect.poll(status, { timeout: 60_000 }).toEqual(['online', 8]);
  }
});
