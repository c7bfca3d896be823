import fc from 'fast-check';
import { expect, test } from 'vitest';
import { collate } from '../../src/value/collation.ts';
import { fromBigInt } from '../../src/value/numbers.ts';
import { encodeKey, invertKey, KeyDecoder } from '../../src/value/ordered-key.ts';
import { parseJson } from '../../src/value/parse-json.ts';
import { stringifyJson } from '../../src/value/stringify-json.ts';
import { identityOf } from '../../src/value/value-map.ts';
import { openDatabase, rowsOf } from '../support/database.js';

const seeded = { seed: 20, numRuns: 3000 };
const near = (centre) => fc.bigInt(-1100n, 1100n).map((offset) => fromBigInt(centre + offset));
const number = fc.oneof(
  fc.integer({ min: -3, max: 3 }),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
  ...[2n ** 53n, -(2n ** 53n), 2n ** 63n, -(2n ** 63n), 2n ** 60n].map(near),
  fc.constantFrom(2 ** 60, 2 ** 63, -(2 ** 63)),
);
const unit = fc.constantFrom(
  '\0',
  '\x01',
  '\x02',
  'a',
  'b',
  'é',
  '\ud7ff',
  '\ud83d',
  '\ude00',
  '\ue000',
  '\uffff',
  '😀',
);
const text = fc.string({ unit, maxLength: 4 });
const nestingOf = (...leaves) =>
  fc.letrec((tie) => ({
    value: fc.oneof(
      { depthSize: 'small' },
      fc.oneof(fc.constantFrom(null, true, false), number, text, ...leaves),
      fc.array(tie('value'), { maxLength: 3 }),
      fc
        .array(fc.tuple(fc.oneof(text, fc.constant('__proto__')), tie('value')), { maxLength: 3 })
        .map((fields) => Object.fromEntries(fields.filter(([, field]) => field !== undefined))),
    ),
  })).value;
const json = nestingOf();
const anyValue = nestingOf(
  fc.constantFrom(undefined, NaN, Infinity, -Infinity),
  fc.uint8Array({ maxLength: 2, max: 2 }),
);
const byteOrder = (a, b) => Buffer.compare(Buffer.from(a, 'latin1'), Buffer.from(b, 'latin1'));

test.each([
  ['any values', anyValue],
  ['numbers', number],
  ['strings', text],
])('key order equals collation order for %s', (_, values) => {
  const property = fc.property(values, values, (a, b) => {
    const order = Math.sign(collate(a, b)) + 0;
    expect(byteOrder(encodeKey(a), encodeKey(b))).toBe(order);
    expect(byteOrder(invertKey(encodeKey(b)), invertKey(encodeKey(a)))).toBe(order);
    expect(new Set([identityOf(a), identityOf(b)]).size).toBe(order === 0 ? 1 : 2);
  });
  fc.assert(property, seeded);
});

test('joined keys sort part by part, and decode to the same values', () => {
  const property = fc.property(anyValue, anyValue, anyValue, anyValue, (a, b, c, d) => {
    const joined = encodeKey(a) + encodeKey(b);
    expect(byteOrder(joined, encodeKey(c) + encodeKey(d))).toBe(Math.sign(collate(a, c) || collate(b, d)) + 0);
    const decoder = new KeyDecoder(joined);
    expect(collate([decoder.next(), decoder.next()], [a, b])).toBe(0);
    expect(decoder.position).toBe(joined.length);
  });
  fc.assert(property, seeded);
});

test('JSON text gives back the exact value', () => {
  fc.assert(
    fc.property(json, (value) => void expect(parseJson(stringifyJson(value))).toEqual(value)),
    seeded,
  );
});

test('documents come back exactly, by key and through a statement', async () => {
  const db = await openDatabase();
  const documents = fc.sample(json, { seed: 21, numRuns: 500 });
  const keys = documents.map((_, at) => String(at).padStart(3, '0'));
  await db.collection('things').upsertMany(documents.map((document, at) => [keys[at], document]));
  expect((await db.collection('things').getMany(keys)).map(({ content }) => content)).toEqual(documents);
  expect(await rowsOf(db, 'SELECT RAW t FROM things t')).toEqual(documents);
});

test('ORDER BY follows the documented order of types, and strings by code point', async () => {
  const db = await openDatabase();
  const ordered = [
    null,
    false,
    true,
    -(2n ** 63n),
    -1.5,
    0,
    2 ** 53,
    2n ** 53n + 1n,
    1e19,
    '',
    'Z',
    'a',
    '\uffff',
    '😀',
    [],
    [1],
    [1, 0],
    [2],
    {},
    { b: 1 },
    { a: 1, b: 1 },
    new Uint8Array([0]),
  ];
  const parameters = [ordered.toReversed()];
  expect(await rowsOf(db, 'SELECT RAW v FROM $1 v ORDER BY v', { parameters })).toEqual(ordered);
});
