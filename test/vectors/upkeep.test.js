import { setTimeout } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { startNode, startScript } from '../support/processes.js';
import { seededRandom } from '../support/random.js';
import {
  createIndex,
  fill,
  keyOf,
  nearest,
  retrained,
  statsOf,
  trueNearest,
  vectorSource,
} from '../support/vectors.js';

const QUICK = { durability: 'process' };

test.each([0, 0.05, 64])(
  'the index follows random writes while it trains and retrains, with cacheMb %d',
  async (cacheMb) => {
    const db = await openDatabase({ ...QUICK, cacheMb });
    const [draw, random] = [vectorSource(7, 6), seededRandom(7)];
    const [items, model] = [db.collection('items'), new Map()];
    await createIndex(db, { dimension: 6 }, 'INCLUDE (`group`)');
    const churn = async () => {
      for (let write = 0; write < 4; write++) {
        const key = keyOf(random(model.size + 1));
        const document = { group: random(3), v: random(2) ? draw() : (model.get(key)?.v ?? 'no vector') };
        if (random(4) === 0)
          await db.query('DELETE FROM items USE KEYS $1', { parameters: [key] }).then(() => (document.v = 0));
        else await items.upsert(key, document);
        if (Array.isArray(document.v)) model.set(key, document);
        else model.delete(key);
      }
      const query = draw();
      expect(await nearest(db, query, 5)).toEqual(trueNearest(model, query, 5));
      const truth = trueNearest(model, query, 5, ({ group }) => group === 1);
      expect(await nearest(db, query, 5, { where: '`group` = 1' })).toEqual(truth);
    };
    for (const [from, to, centroids] of [
      [0, 0, 0],
      [0, 900, 0],
      [900, 1300, 1],
      [1300, 3300, 3],
    ]) {
      for (const [key, document] of await fill(db, draw, to, from)) model.set(key, document);
      do await churn();
      while ((await statsOf(db)).retraining);
      expect(await statsOf(db)).toMatchObject({ centroids, entries: model.size });
    }
    expect((await nearest(db, draw(), 9999, { settings: '1' })).sort()).toEqual([...model.keys()].sort());
  },
);

test('it retrains when its vectors have all been replaced, and opening trains nothing', async () => {
  const directory = temporaryDirectory();
  let db = await openDatabase(QUICK, directory);
  await fill(db, vectorSource(1, 4), 2000);
  await createIndex(db, { dimension: 4 });
  const draw = vectorSource(2, 4);
  await fill(db, draw, 2000);
  expect((await statsOf(db)).retraining).toBe(true);
  await retrained(db);
  const statement = 'SELECT n, ANN_DISTANCE(v, [0, 0, 0, 0], "L2") d FROM items ORDER BY d LIMIT 20';
  const before = await rowsOf(db, statement);
  await fill(db, () => [9, 9, 9, 9], 2300, 2000);
  await db.close();
  db = await openDatabase(QUICK, directory);
  expect(await statsOf(db)).toMatchObject({ centroids: 2, trained_on: 2000, retraining: false });
  expect(await rowsOf(db, statement)).toEqual(before);
});

test('a transaction sees its own vectors and its own state, even across a retraining', async () => {
  const db = await openDatabase(QUICK);
  const draw = vectorSource(3, 4);
  const documents = await fill(db, draw, 500);
  await createIndex(db, { dimension: 4 });
  const query = [5, 5, 5, 5];
  const [first, second] = trueNearest(documents, query, 2);
  expect(await nearest(db, query, 2)).toEqual([first, second]);
  const begin = async () => (await rowsOf(db, 'BEGIN WORK', { timeout: 0 }))[0];
  const [kept, undone] = [await begin(), await begin()];
  await db.query('INSERT INTO items VALUES ("mine", {"v": [5, 5, 5, 4]})', kept);
  await db.query(`DELETE FROM items USE KEYS "${first}"`, undone);
  expect(await nearest(db, query, 2)).toEqual([first, second]);

  await fill(db, () => [4, 4, 4, 4], 2500, 500);
  expect((await retrained(db)).centroids).toBe(2);
  expect(await nearest(db, query, 2, kept)).toEqual(['mine', first]);
  expect(await nearest(db, query, 1, undone)).toEqual([second]);
  await db.query('ROLLBACK', undone);
  await db.query('COMMIT', kept);
  expect(await nearest(db, query, 2)).toEqual(['mine', keyOf(500)]);
  expect((await statsOf(db)).entries).toBe(2501);
});

test('a failed statement leaves no entry, and an expired document never comes back', async () => {
  const db = await openDatabase(QUICK);
  await fill(db, vectorSource(4, 2), 50);
  await createIndex(db, { dimension: 2, description: 'IVF2,SQ8' });
  const top = async () => (await nearest(db, [9, 9], 1, { settings: '2' }))[0];
  const usual = await top();
  await codeOf(db.query('INSERT INTO items VALUES ("new", {"v": [9, 9]}), ("k00001", {})'));
  expect(await top()).toBe(usual);
  await db.collection('items').upsert('brief', { v: [9, 9] });
  await db.collection('items').touch('brief', 100);
  expect(await top()).toBe('brief');
  // The sweeper's timer is real, so the entry is still there.
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 101_000);
  expect(await top().finally(() => clock.mockRestore())).toBe(usual);
});

test('a deferred index is trained by BUILD INDEX, which says why if it cannot be', async () => {
  const db = await openDatabase(QUICK);
  await createIndex(db, { dimension: 4, description: 'IVF10,SQ8', defer_build: true, train_list: 30 });
  const draw = vectorSource(6, 4);
  await fill(db, draw, 10);
  await db.query('BUILD INDEX ON items(near)');
  expect((await errorOf(db.indexesReady())).message).toContain('more than 10 vectors');
  const documents = await fill(db, draw, 500);
  await db.query('CREATE INDEX by_n ON items(n) WITH {"defer_build": true}');
  await db.query('BUILD INDEX ON items(near, by_n)');
  await db.indexesReady();
  expect(await statsOf(db)).toMatchObject({ centroids: 10, entries: 500 });
  expect(await nearest(db, [0, 0, 0, 0], 5)).toEqual(trueNearest(documents, [0, 0, 0, 0], 5));
});

test('a kill at any point of a retraining loses nothing, and the next opening finishes it', async () => {
  const directory = temporaryDirectory();
  const random = seededRandom(9);
  const writer = `
    const db = await open(args[0], { durability: 'process' });
    await db.query('CREATE VECTOR INDEX IF NOT EXISTS near ON items(v VECTOR) WITH {"dimension": 3, "similarity": "L2"}');
    const ask = async (statement) => (await db.query(statement)).rows[0];
    const have = await ask('SELECT RAW COUNT(*) FROM items');
    const item = (n) => ['k' + n, { v: [Math.sin(n), Math.cos(3 * n), n % 7] }];
    await db.collection('items').upsertMany(Array.from({ length: Math.max(have, 1100) }, (_, at) => item(at + have)));
    for (let n = 0, last; ; n++) {
      await db.collection('items').upsert(...item(n % 1000));
      const { centroids } = await ask('SELECT RAW metadata.stats FROM system:indexes');
      if (centroids !== last) console.log(last = centroids);
    }`;
  for (const delay of [215, 240 + random(60), 300 + random(200)]) {
    const { child, output, finished } = startScript(writer, [directory]);
    await vi.waitFor(() => expect(output.stdout + output.stderr).not.toBe(''), { timeout: 30_000, interval: 5 });
    await setTimeout(delay);
    child.kill('SIGKILL');
    expect((await finished).stderr).toBe('');
  }
  const db = await openDatabase(QUICK, directory);
  expect((await db.check()).problems).toEqual([]);
  const all = await rowsOf(db, 'SELECT RAW META().id FROM items');
  expect((await nearest(db, [0, 0, 0], 99_999, { settings: '1' })).sort()).toEqual(all.sort());
  expect((await retrained(db)).trained_on).toBeGreaterThan(all.length / 2);
  expect((await nearest(db, [0, 0, 0], 99_999, { settings: '1' })).sort()).toEqual(all);
}, 90_000);

test('the example finds notes by meaning, with a filter', async () => {
  const { code, stdout } = await startNode(['examples/semantic-search.js']).finished;
  expect(code).toBe(0);
  const firsts = stdout
    .trim()
    .split('\n\n')
    .map((answer) => answer.split('\n')[1]);
  expect(firsts).toEqual([
    expect.stringContaining('Sourdough'),
    expect.stringContaining('Team lunch'),
    expect.stringContaining('Night train'),
  ]);
});
