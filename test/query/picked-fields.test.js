import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';

const NAMES = ['a', 'ab', 'b', '', 'é', 'q"', 'back\\', '{', '0', 'length', '__proto__'];
const name = fc.constantFrom(...NAMES);
const text = fc.string({ unit: fc.constantFrom(...'a",:\\{}[]\né😀\0'), maxLength: 40 });
const number = fc.oneof(
  fc.maxSafeInteger(),
  fc.integer({ min: -99, max: 99 }),
  fc.double({ noNaN: true, min: -1e30, max: 1e30 }).map((value) => value + 0),
);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, number, fc.constantFrom(null, true, false, '', 'ab', 2n ** 60n + 1n)),
    fc.array(tie('value'), { maxLength: 3 }),
    { weight: 4, arbitrary: fc.array(fc.tuple(name, tie('value')), { maxLength: 7 }).map(Object.fromEntries) },
  ),
}));
const paths = fc.array(fc.array(name.filter(Boolean), { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 4 });

const isObject = (part) => typeof part === 'object' && part !== null && !Array.isArray(part);
const at = (document, path) =>
  path.reduce((part, step) => (isObject(part) && Object.hasOwn(part, step) ? part[step] : undefined), document);

test.each([0, undefined])(
  'with cacheMb %s, the fields that a scan reads are those of the documents',
  async (cacheMb) => {
    const db = await openDatabase({ cacheMb, durability: 'process' });
    const documents = fc.sample(value, { seed: 1, numRuns: 400 });
    await db.collection('things').upsertMany(documents.map((document, n) => [String(1000 + n), document]));
    const property = fc.asyncProperty(paths, async (wanted) => {
      const terms = wanted.map(
        (path) => `{"v": t${path.map((step) => `.\`${JSON.stringify(step).slice(1, -1)}\``).join('')}}`,
      );
      const wrap = (found) => (found === undefined ? {} : { v: found });
      expect(await rowsOf(db, `SELECT RAW [${terms}] FROM things t`)).toEqual(
        documents.map((document) => wanted.map((path) => wrap(at(document, path)))),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 120 });
  },
);
