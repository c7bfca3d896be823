import { describe, expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { createIndex, DISTANCES, fill, nearest, trueNearest, vectorSource } from '../support/vectors.js';

const COUNT = 120;

/** How far the kernel's distances are from the reference's, as a share of how much the reference's vary. */
async function errorOf(db, documents, query, options) {
  await createIndex(db, { dimension: query.length, ...options });
  const statement = `SELECT META().id, APPROX_VECTOR_DISTANCE(v, $1, $2, 100) AS d FROM items ORDER BY d LIMIT 1000`;
  const rows = await rowsOf(db, statement, { parameters: [query, options.similarity] });
  await db.query('DROP VECTOR INDEX near ON items');
  expect(rows).toHaveLength(documents.size);
  const exact = rows.map(({ id }) => DISTANCES[options.similarity](documents.get(id).v, query));
  const mean = exact.reduce((a, b) => a + b) / exact.length;
  return Math.hypot(...rows.map(({ d }, at) => d - exact[at])) / Math.hypot(...exact.map((d) => d - mean));
}

// Either side of each width that the kernel works in: 4 floats, 16, 32 and 64 levels, and runs of 1,024.
describe.each([3, 17, 33, 63, 113, 1027])('at %i dimensions', (dimension) => {
  const similarity = Object.keys(DISTANCES)[(dimension >> 1) % 4];

  test('each quantizer is as near the plain reference as its bits allow', async () => {
    const db = await openDatabase({ durability: 'process' });
    const draw = vectorSource(dimension, dimension);
    const [documents, query] = [await fill(db, draw, COUNT), draw()];
    for (const metric of new Set([similarity, 'DOT'])) {
      const error = (quantizer) =>
        errorOf(db, documents, query, { similarity: metric, description: `IVF3,${quantizer}` });
      const [sq4, sq6, sq8] = [await error('SQ4'), await error('SQ6'), await error('SQ8')];
      expect(sq4).toBeLessThan(0.1);
      expect(sq6).toBeLessThan(sq4 / 2);
      expect(sq8).toBeLessThan(sq6 / 2);
      expect(sq8).toBeGreaterThan(0);
      if (dimension < 1000) expect(await error(`PQ${dimension}x5`)).toBeLessThan(0.1);
    }
  });

  test('an index that is not trained agrees with the plain reference', async () => {
    const db = await openDatabase({ durability: 'process' });
    const draw = vectorSource(dimension, dimension);
    const [documents, query] = [await fill(db, draw, COUNT), draw()];
    for (const metric of Object.keys(DISTANCES)) {
      await createIndex(db, { dimension, similarity: metric });
      const statement = 'SELECT RAW META().id FROM items ORDER BY APPROX_VECTOR_DISTANCE(v, $1, $2) LIMIT 7';
      const found = await rowsOf(db, statement, { parameters: [query, metric] });
      expect(found).toEqual(trueNearest(documents, query, 7, undefined, metric));
      await db.query('DROP INDEX near ON items');
    }
  });
});

test('product codes get better with more parts and more bits', async () => {
  const db = await openDatabase({ durability: 'process' });
  const draw = vectorSource(1, 21);
  const [documents, query] = [await fill(db, draw, 1000), draw()];
  const errors = [];
  for (const quantizer of ['PQ3x1', 'PQ3x4', 'PQ7x5', 'PQ7x8', 'PQ7x9']) {
    errors.push(await errorOf(db, documents, query, { similarity: 'L2', description: `IVF2,${quantizer}` }));
  }
  expect(errors).toEqual(errors.toSorted((a, b) => b - a));
  expect(errors.at(-1)).toBeLessThan(0.1);
});

test('k-means finds the clusters, so that few probes find most neighbours and more find more', async () => {
  const db = await openDatabase({ durability: 'process' });
  const draw = vectorSource(2, 16, 10);
  const documents = await fill(db, draw, 3000);
  await createIndex(db, { dimension: 16, description: 'IVF40,SQ8' });
  const queries = Array.from({ length: 20 }, draw);
  const recallAt = async (settings) => {
    let found = 0;
    for (const query of queries) {
      const truth = trueNearest(documents, query, 10);
      found += (await nearest(db, query, 10, { settings })).filter((key) => truth.includes(key)).length;
    }
    return found / 200;
  };
  const one = await recallAt('1');
  expect(one).toBeGreaterThan(0.35);
  expect(one).toBeLessThan(0.9);
  expect(await recallAt('-3')).toBe(one);
  expect(await recallAt('6')).toBeGreaterThan(0.95);
});

test('vectors far outside the training set are not clipped, and those that overflow are measured exactly', async () => {
  const db = await openDatabase({ durability: 'process' });
  await fill(db, vectorSource(3, 3), 100);
  await createIndex(db, { dimension: 3, description: 'IVF4,SQ8' });
  const far = { a: [500, 500, 500], b: [600, 500, 400], c: [900, 900, 900], huge: [3e38, -3e38, 1] };
  await db.collection('items').upsertMany(Object.entries(far).map(([key, v]) => [key, { v }]));
  expect(await nearest(db, [610, 500, 400], 3, { settings: '4' })).toEqual(['b', 'a', 'c']);
  const statement = 'SELECT RAW APPROX_VECTOR_DISTANCE(v, [0, 0, 1], "L2") d FROM items ORDER BY d LIMIT 1 OFFSET 103';
  expect((await rowsOf(db, statement))[0] / 3e38).toBeCloseTo(Math.SQRT2);
});
