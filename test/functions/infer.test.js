import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';

async function fill(db, count, documentFor) {
  await db.collection('things').upsertMany(Array.from({ length: count }, (_, n) => [`k${1e6 + n}`, documentFor(n)]));
}

test('the sample is drawn from the whole collection', async () => {
  const db = await openDatabase();
  await fill(db, 6000, (n) => (n < 3000 ? { early: n } : { late: n }));
  const [flavors] = await rowsOf(db, 'INFER things');
  const counts = flavors.map((flavor) => flavor['#docs']);
  expect(counts[0] + counts[1]).toBe(1000);
  // Ten standard deviations from an even split.
  expect(counts[1]).toBeGreaterThan(350);
});

test('the sample shrinks to fit the quota, with a warning', async () => {
  const db = await openDatabase({ memoryQuotaMb: 8 });
  await fill(db, 300, (n) => ({ n, text: `${n}`.padEnd(50_000, '.') }));
  const { rows, meta } = await db.query('INFER things', { readOnly: true });
  const [[schema]] = rows;
  expect(Object.keys(schema.properties)).toEqual(['n', 'text', '~meta']);
  expect(schema['#docs']).toBeLessThan(50);
  expect(meta.warnings).toEqual([{ code: 30101, message: expect.stringContaining(`sampled ${schema['#docs']} `) }]);
});

test('documents that share nothing make a bounded number of flavors', async () => {
  const documents = Array.from({ length: 2000 }, (_, n) => ({ [`field${n}`]: n }));
  const [flavors] = await rowsOf(await openDatabase(), 'SELECT RAW ARRAY_INFER_SCHEMA($1)', {
    parameters: [documents],
  });
  expect(flavors).toHaveLength(256);
  expect(flavors.reduce((sum, flavor) => sum + flavor['#docs'], 0)).toBe(2000);
});

test('a document nested to the limit is described to a hundred levels', async () => {
  const db = await openDatabase();
  await fill(db, 1, () => Array.from({ length: 255 }).reduce((inner) => ({ a: inner }), 1));
  let [[schema]] = await rowsOf(db, 'INFER things');
  while (schema.properties) schema = schema.properties.a;
  expect(schema.nestingDepth).toBe(99);
});
