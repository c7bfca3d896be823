import { createHash } from 'node:crypto';
import { open } from 'tuffet';
import { rowsOf } from './database.js';

const IS_LONG = import.meta.env.MODE === 'long';

/** How many trials to run: `short` in `npm test`, `long` in `npm run test:faults`, or what the variable says. */
export function trials(variable, short, long) {
  return Number(process.env[variable] ?? (IS_LONG ? long : short));
}

export const SEED = Number(process.env.TUFFET_SEED ?? 1);
export const CLEAN = { ok: true, problems: [] };
/** Off, tiny and the default. */
export const CACHES = [0, 0.05, undefined];

/** Text that hardly compresses, and is always the same for the same seed. */
export function noise(seed, length) {
  return createHash('shake256', { outputLength: length }).update(String(seed)).digest('base64').slice(0, length);
}

export async function documentsIn(db, keyspace) {
  return new Map(await rowsOf(db, `SELECT RAW [META(d).id, d] FROM ${keyspace} d`));
}

export async function using(directory, options, work) {
  const db = await open(directory, options);
  try {
    return await work(db);
  } finally {
    await db.close();
  }
}

/**
 * Makes a closed database whose indexed collection `things` is spread over two tables and a log, with overwritten and
 * deleted documents still in the older files. Gives what it should hold.
 */
export async function buildLayered(directory) {
  const model = new Map();
  for (const round of [0, 1, 2]) {
    await using(directory, {}, async (db) => {
      const things = db.collection('things');
      if (round === 0) await db.query('CREATE INDEX by_group ON things(`group`)');
      for (let at = round; at < 300; at += 20) {
        const writes = [];
        for (let n = at; n < at + 20; n += 1 + 2 * round) {
          const key = `k${String(n).padStart(3, '0')}`;
          const document = { group: (n + round) % 10, round, text: noise([n, round], 60) };
          if (round > 0 && n % 4 === 0 && model.delete(key)) writes.push(things.remove(key));
          else writes.push(things.upsert(key, model.set(key, document).get(key)));
        }
        await Promise.all(writes);
      }
      // Otherwise a timer decides when the statistics are written.
      await db.query('UPDATE STATISTICS FOR things INDEX ALL');
    });
  }
  return model;
}
