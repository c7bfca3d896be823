import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { codeOf, rowsOf, temporaryDirectory } from '../support/database.js';
import { found, openNotes } from './support.js';

const words = (count, stem = 'w') => Array.from({ length: count }, (_, at) => `${stem}${at}`).join(' ');
const times = (count, query) => ({ disjuncts: Array(count).fill(query) });
const WAYS = [
  ['with an index', '(body)'],
  ['without an index', undefined],
];

test('a search past a limit is refused, and one at the limit is answered', async () => {
  const db = await openNotes({ a: { body: 'tea' } }, '(body)');
  expect(await codeOf(found(db, { wildcard: '*a'.repeat(129) }))).toBe(30001);
  expect(await codeOf(found(db, { match: 'tea', fuzziness: 3 }))).toBe(30800);
  expect(await codeOf(found(db, { knn: [{ field: 'v', vector: [1], k: 10_001 }] }))).toBe(30800);
  expect(await codeOf(found(db, { regexp: '(abcdefghijklmnopqrst){1000}' }))).toBe(30001);
  for (const [most, query] of [
    [1024, { term: 'tea' }],
    [64, { regexp: 't.a' }],
    [32, { match: `tee ${words(99)}`, fuzziness: 1 }],
    [64, { match: `tea ${words(1023)}` }],
  ]) {
    expect(await found(db, times(most, query))).toEqual(['a']);
    expect(await codeOf(found(db, times(most + 1, query)))).toBe(30001);
  }
}, 60_000);

test.each(WAYS)('only the first 32 words of a match are fuzzy, %s', async (_, index) => {
  const db = await openNotes({ a: { body: 'coffee' } }, index);
  const after = (count, word) => found(db, { match: `${words(count)} ${word}`, fuzziness: 1 });
  expect([await after(31, 'cofee'), await after(32, 'cofee'), await after(32, 'coffee')]).toEqual([['a'], [], ['a']]);
});

test.each(WAYS)('a pattern finds every one of many terms, %s', async (_, index) => {
  const documents = Array.from({ length: 1500 }, (_, at) => [`k${at}`, { body: `w${at}` }]);
  const db = await openNotes(Object.fromEntries(documents), index);
  for (const query of [{ wildcard: '*' }, { prefix: 'w' }, { regexp: 'w.+' }]) {
    expect(await found(db, query)).toHaveLength(1500);
  }
});

test('many patterns stop at the timeout inside one long document', { timeout: 60_000 }, async () => {
  const db = await openNotes({ a: { body: words(20_000, 'a'.repeat(200)) } });
  // Left to run, it takes far longer than the test may.
  const parameters = [times(1024, { wildcard: `*${'a'.repeat(100)}b` })];
  for (const selected of ['1', 'SEARCH_SCORE()']) {
    const statement = `SELECT RAW ${selected} FROM notes n WHERE SEARCH(n, $1)`;
    expect(await codeOf(rowsOf(db, statement, { parameters, timeout: 200 }))).toBe(1080);
  }
});

test('many patterns that match every word of a document fit a small heap', { timeout: 120_000 }, async () => {
  const directory = temporaryDirectory();
  await (await openNotes({ a: { body: words(3000) } }, undefined, directory)).close();
  const program = `
    import { open } from 'tuffet';
    const db = await open(process.argv[1]);
    const parameters = [{ query: { disjuncts: Array(1024).fill({ wildcard: '*' }) }, includeLocations: true }];
    const statement = 'SELECT RAW OBJECT_LENGTH(SEARCH_META().locations.body) FROM notes n WHERE SEARCH(n, $1)';
    console.log(JSON.stringify((await db.query(statement, { parameters })).rows));
    await db.close();`;
  const options = ['--max-old-space-size=96', '--input-type=module', '--eval', program, directory];
  expect((await promisify(execFile)(process.execPath, options)).stdout).toBe('[3000]\n');
});
