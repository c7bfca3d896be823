import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { ReadWriteLock } from '../../src/kv/leveldb/read-write-lock.ts';
import { gate } from '../support/clock.js';
import { seededRandom } from '../support/random.js';

test('reads share, a write waits for those under way, and reads and writes alternate when both wait', async () => {
  const [lock, inside] = [new ReadWriteLock(), new Set()];
  const enter = (kind, name) => {
    const { open, opened } = gate();
    const done = lock[kind](() => (inside.add(name), opened.then(() => inside.delete(name))));
    return () => (open(), done);
  };
  const expectInside = async (...names) => expect(await nextTurn().then(() => [...inside])).toEqual(names);

  const [endFirst, endSecond] = [enter('read', 'first'), enter('read', 'second')];
  const [endWrite, endLate] = [enter('write', 'write'), enter('read', 'late')];
  await expectInside('first', 'second');
  await endFirst();
  await expectInside('second');
  await endSecond();
  await expectInside('write');
  await endWrite();
  const endNextWrite = enter('write', 'next write');
  await expectInside('late');
  await endLate();
  await expectInside('next write');
  await endNextWrite();
});

test.each([1, 2, 3])('no write overlaps a read, and work that fails lets go (seed %i)', async (seed) => {
  const [lock, random] = [new ReadWriteLock(), seededRandom(seed)];
  const inside = { read: 0, write: 0 };
  const seen = { overlaps: 0, mostReads: 0 };
  const dawdle = async () => {
    for (let step = random(4); step > 0; step--) await (random(8) === 0 ? nextTurn() : undefined);
  };
  const client = async (kind) => {
    for (let round = 0; round < 300; round++) {
      const fails = random(5) === 0;
      const work = async () => {
        inside[kind]++;
        if (inside.read > 0 && inside.write > 0) seen.overlaps++;
        seen.mostReads = Math.max(seen.mostReads, inside.read);
        await dawdle();
        inside[kind]--;
        if (fails) throw new Error('failed');
        return round;
      };
      expect(await lock[kind](work).catch(({ message }) => message)).toBe(fails ? 'failed' : round);
      await dawdle();
    }
  };
  await Promise.all(['write', 'read', 'read', 'read'].map(client));
  expect(seen).toEqual({ overlaps: 0, mostReads: 3 });
});
