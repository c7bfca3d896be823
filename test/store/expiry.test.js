import { afterEach, expect, test, vi } from 'vitest';
import { EXPIRY_SPACE } from '../../src/kv/backend/keys.ts';
import { injectClock, until } from '../support/clock.js';
import { codeOf, openDatabase } from '../support/database.js';
import { CLEAN } from '../support/faults.js';
import { partsOf } from '../support/parts.js';
import { readRange, wholeSpace } from '../support/store.js';

const NOW = 1_800_000_000;
const DAY = 86_400;

afterEach(() => vi.useRealTimers());

test.each([
  [90 * DAY, NOW + 90 * DAY],
  [999_999_999, NOW + 999_999_999],
  [NOW + 5, NOW + 5],
  [new Date((NOW + 7) * 1000), NOW + 7],
])('in each key-value call, the expiry %s means the time %i', async (expiry, time) => {
  vi.setSystemTime(NOW * 1000);
  const things = (await openDatabase()).collection('things');
  await things.insert('a', 1, { expiry });
  await things.upsertMany([
    ['b', 1, { expiry }],
    ['c', 1],
    ['d', 1],
  ]);
  await things.replace('c', 1, { expiry });
  await things.touch('d', expiry);
  expect((await things.getMany(['a', 'b', 'c', 'd'])).map(({ expiryTime }) => expiryTime)).toEqual(Array(4).fill(time));
});

test('a past time or date expires at once', async () => {
  const things = (await openDatabase()).collection('things');
  await things.upsertMany([
    ['a', 1, { expiry: 1e9 }],
    ['b', 1, { expiry: new Date(90 * DAY * 1000) }],
  ]);
  expect(await things.getMany(['a', 'b'])).toEqual([undefined, undefined]);
});

test('a statement keeps the rule of 30 days, and warns of a time that is past', async () => {
  const db = await openDatabase();
  const warningsOf = async (statement) => (await db.query(statement)).meta.warnings.map(({ code }) => code);
  expect(await warningsOf(`UPSERT INTO things VALUES ("a", {}, {"expiration": ${30 * DAY}}), ("b", {})`)).toEqual([]);
  expect(await warningsOf(`UPSERT INTO things VALUES ("c", {}, {"expiration": ${90 * DAY}})`)).toEqual([30005]);
  expect(await warningsOf(`UPDATE things USE KEYS "b" SET META().expiration = ${30 * DAY + 1}`)).toEqual([30005]);
  expect((await db.query('SELECT RAW META().id FROM things')).rows).toEqual(['a']);
});

test('a CAS of 0 matches any', async () => {
  const things = (await openDatabase()).collection('things');
  await things.upsert('a', 1);
  await things.replace('a', 2, { cas: 0 });
  expect(await codeOf(things.remove('a', { cas: 1 }))).toBe(12033);
  await things.remove('a', { cas: 0n });
  expect(await things.exists('a')).toEqual({ exists: false });
});

test('the sweep leaves no trace of what expired in a dropped collection, and spares its successor', async () => {
  const clock = injectClock();
  const db = await openDatabase();
  await db.collection('things').upsert('a', 'dropped', { expiry: DAY });
  await db.query('DROP BUCKET things');
  await db.collection('things').upsert('a', 'kept');
  const expiries = () => readRange(partsOf(db).storage.store.latest, wholeSpace(EXPIRY_SPACE));
  expect(await expiries()).toHaveLength(1);
  await clock.advance(DAY * 1000);
  await until(() =>
    clock
      .advance(1000)
      .then(expiries)
      .then(({ length }) => length === 0),
  );
  expect((await db.collection('things').get('a')).content).toBe('kept');
  expect(await db.check()).toEqual(CLEAN);
});
