import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { databaseWith, entriesIn, fileWith, freshPath, tuffet } from '../support/cli.js';

const DEEPEST = Array.from({ length: 256 }).reduce((inner) => [inner], 1);
const AWKWARD = [
  ['integers', [2n ** 63n - 1n, -(2n ** 63n), 2 ** 53, 1e18, 1.5e300]],
  [' \n"é😀', JSON.parse('{"__proto__": 1, "key": "\\ud800\\r\\n\\u2028", "binary": true}')],
  ['null', null],
  ['bytes', new Uint8Array([0, 255, 10])],
  ['base64', 'AP8K'],
];

test.each(['out.jsonl', 'out.json.gz'])('%s round-trips exactly', async (name) => {
  const random = fc.sample(fc.jsonValue({ stringUnit: 'binary' }), { seed: 9, numRuns: 300 });
  const source = await databaseWith([...AWKWARD, ['deep', DEEPEST], ...random.map((value, at) => [`r${at}`, value])]);
  const [file, copy] = [freshPath(name), freshPath()];
  expect((await tuffet(['export', source, 't', file])).stderr).toBe(`Wrote 306 documents to ${file}.\n`);
  expect((await tuffet(['import', copy, 't', file])).code).toBe(0);
  expect(await entriesIn(copy)).toEqual(await entriesIn(source));
});

test.each([
  ['csv', ','],
  ['tsv', '\t'],
])('no %s cell can run as a formula, and importing undoes the guard', async (format, delimiter) => {
  const texts = ['=1+1', '+x', '-x', '@x', '\t=1', ' =1', '＝1', "'=1", "'plain", 'a;=1', ' padded ', 'a"b\nc'];
  const entries = texts.map((text, at) => [`=${at}`, { '=name': text, n: -at - 1, list: [text] }]);
  const [source, copy] = [await databaseWith([...entries, ['007', { late: true }]]), freshPath()];
  const { stdout } = await tuffet(['export', source, 't', '--format', format]);
  const cells = parse(stdout, { delimiter }).flat();
  expect(cells.filter((cell) => /^\s*[-+=@＝]|^\t/.test(cell) && !/^-\d+$/.test(cell))).toEqual([]);
  expect((await tuffet(['import', copy, 't'], { input: stdout })).code).toBe(0);
  expect(await entriesIn(copy)).toEqual(await entriesIn(source));
});

test('puts the key inside for cbimport, and a failure leaves the older file alone', async () => {
  const directory = await databaseWith([
    ['a', { n: 1 }],
    ['b', { id: 'other' }],
  ]);
  const file = fileWith('out.jsonl', 'older');
  expect(await tuffet(['export', directory, 't', file, '--key', 'id'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Error 30504: The document "b" has a field "id"/),
  });
  expect([readFileSync(file, 'utf8'), readdirSync(dirname(file))]).toEqual(['older', ['out.jsonl']]);
  await tuffet(['export', directory, 't', file, '--key', '_key']);
  expect(readFileSync(file, 'utf8')).toBe('{"_key":"a","n":1}\n{"_key":"b","id":"other"}\n');
});
