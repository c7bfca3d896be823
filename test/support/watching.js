import { expect, vi } from 'vitest';
import { injectClock } from './clock.js';

/** Watches a statement and keeps all that it is given. */
export function record(db, statement, options) {
  const [deliveries, errors] = [[], []];
  const live = db.watch(statement, { onError: (error) => errors.push(error), ...options }, (rows) =>
    deliveries.push(rows),
  );
  return {
    deliveries,
    errors,
    stop: live.stop,
    shows: (rows) => eventually(() => expect(deliveries.at(-1)).toEqual(rows)),
  };
}

export function eventually(check) {
  return vi.waitFor(check, { timeout: 10_000, interval: 5 });
}

/** Gives a function that waits until live queries have dealt with every commit so far. */
export async function settlerOf(db) {
  const ticks = db.collection('ticks');
  let tick = 0;
  await ticks.upsert('tick', tick);
  const ticker = record(db, 'SELECT RAW ticks FROM ticks');
  const clock = injectClock();
  return async () => {
    // Live queries start in the order in which they fell due, and the second tick falls due after all others.
    for (let round = 0; round < 2; round++) {
      await ticks.upsert('tick', ++tick);
      await ticker.shows([tick]);
    }
    // One that has counted as slow waits until the writes have stopped.
    await eventually(async () => {
      // Twice, because nothing is running for a moment between two slow ones.
      for (let look = 0; look < 2; look++) {
        await clock.advance(60);
        expect((await db.query('SELECT RAW statement FROM system:active_requests')).rows).toHaveLength(1);
      }
    });
  };
}
