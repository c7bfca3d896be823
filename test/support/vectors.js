import { expect, vi } from 'vitest';
import { rowsOf } from './database.js';
import { seededRandom } from './random.js';

/** Draws vectors round a few centres. Each element is a 32-bit float. */
export function vectorSource(seed, dimension, clusters = 8) {
  const random = seededRandom(seed);
  const noise = () => random(2001) / 1000 - 1;
  const centres = Array.from({ length: clusters }, () => Array.from({ length: dimension }, noise));
  return () => random.pick(centres).map((value) => Math.fround(value + noise() / 2));
}

export const keyOf = (n) => `k${String(n).padStart(5, '0')}`;

/** Stores `{n, group, v}` for each n from `from` up to `to`, and gives the documents by key. */
export async function fill(db, draw, to, from = 0) {
  const entries = Array.from({ length: to - from }, (_, at) => {
    const n = from + at;
    return [keyOf(n), { n, group: n % 50, v: draw() }];
  });
  await db.collection('items').upsertMany(entries);
  return new Map(entries);
}

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const squared = (a, b) => a.reduce((sum, value, at) => sum + (value - b[at]) ** 2, 0);

/** The plain reference for each metric. */
export const DISTANCES = {
  L2: (a, b) => Math.sqrt(squared(a, b)),
  L2_SQUARED: squared,
  DOT: (a, b) => -dot(a, b),
  COSINE: (a, b) => 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)),
};

export function trueNearest(documents, query, count, keep = () => true, metric = 'L2') {
  const measured = [...documents]
    .filter(([, document]) => keep(document))
    .map(([key, { v }]) => [key, DISTANCES[metric](v, query)]);
  return measured
    .sort((a, b) => a[1] - b[1])
    .slice(0, count)
    .map(([key]) => key);
}

export function createIndex(db, options, tail = '') {
  return db.query(
    `CREATE VECTOR INDEX near ON items(v VECTOR) ${tail} WITH ${JSON.stringify({ similarity: 'L2', ...options })}`,
  );
}

/** The keys of the nearest items. `settings` are the arguments after the metric. By default they make it exact. */
export function nearest(db, query, count, { where = 'TRUE', settings = '1000, TRUE', ...options } = {}) {
  const distance = `APPROX_VECTOR_DISTANCE(v, $query, "L2", ${settings})`;
  const statement = `SELECT RAW META().id FROM items WHERE ${where} ORDER BY ${distance} LIMIT ${count}`;
  return rowsOf(db, statement, { parameters: { query }, ...options });
}

export async function statsOf(db) {
  return (await rowsOf(db, 'SELECT RAW metadata.stats FROM system:indexes WHERE name = "near"'))[0];
}

export function retrained(db) {
  const settled = async () => {
    const stats = await statsOf(db);
    expect(stats.retraining).toBe(false);
    return stats;
  };
  return vi.waitFor(settled, { timeout: 60_000, interval: 20 });
}
