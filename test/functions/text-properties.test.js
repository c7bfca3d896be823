import { expect, test } from 'vitest';
import { regexpPrefix } from '../../src/query/library/functions/regexp-prefix.ts';
import { openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';

function randomText(random, longest, alphabet = ['a', 'a', 'b', 'B', '🐛', '🐜', ' ']) {
  return Array.from({ length: random(longest + 1) }, () => random.pick(alphabet)).join('');
}

/** A pattern that means the same to JavaScript and to Perl and, without `lookaround`, to RE2. */
function randomPattern(random, depth, lookaround) {
  const inner = () => randomPattern(random, depth - 1, lookaround);
  const piece = () => {
    if (random(10) === 0) return random.pick(['^', '$', '\\b']);
    if (lookaround && depth > 0 && random(6) === 0) return `(${random.pick(['?=', '?!', '?<=', '?<!'])}${inner()})`;
    const atom = depth > 0 && random(4) === 0 ? `(${inner()})` : random.pick(['a', 'a', 'b', '🐛', '.', '[^a]', '\\w']);
    return atom + random.pick(['', '', '', '*', '+', '?', '*?', '{2}', '{1,2}']);
  };
  const branch = () => Array.from({ length: 1 + random(3) }, piece).join('');
  return random(4) === 0 ? `${branch()}|${branch()}` : branch();
}

test('string functions agree with arrays of code points', async () => {
  const random = seededRandom(1);
  const cases = Array.from({ length: 1000 }, () => [randomText(random, 8), random(12) - 6, random(10)]);
  const calls = 'LENGTH(c[0]), REVERSE(c[0]), SUBSTR(c[0], c[1], c[2]), POSITION(c[0], "b"), RPAD(c[0], c[2], "🐝")';
  const rows = await rowsOf(await openDatabase(), `SELECT RAW [${calls}] FROM $1 AS c`, { parameters: [cases] });
  expect(rows).toEqual(
    cases.map(([text, start, size]) => {
      const points = [...text];
      const part = points.at(start) === undefined ? null : points.slice(start).slice(0, size).join('');
      const padded = [...points, ...'🐝'.repeat(size)].slice(0, size).join('');
      return [points.length, points.toReversed().join(''), part, points.indexOf('b'), padded];
    }),
  );
});

test('POSITION of a long search agrees with indexOf', async () => {
  const random = seededRandom(2);
  const blocks = ['a'.repeat(130), `${'a'.repeat(129)}b`];
  const cases = Array.from({ length: 300 }, () => [randomText(random, 20, blocks), randomText(random, 5, blocks)]);
  const statement = 'SELECT RAW POSITION(c[0], c[1]) FROM $1 AS c';
  expect(await rowsOf(await openDatabase(), statement, { parameters: [cases] })).toEqual(
    cases.map(([text, search]) => text.indexOf(search)),
  );
});

test.each([
  ['REGEXMATCH', true],
  ['REGEXP_CONTAINS', false],
])("%s agrees with JavaScript's engine", async (name, lookaround) => {
  const random = seededRandom(3);
  // V8 tries assertions between the halves of a surrogate pair, so the texts have none.
  const cases = Array.from({ length: 1500 }, () => [
    randomText(random, 8, [...'aabBé ']),
    randomPattern(random, 2, lookaround),
    random.pick(['', 'i']),
  ]);
  const statement = `SELECT RAW [c, ${name}(c[0], c[1], c[2])] FROM $1 AS c`;
  expect(await rowsOf(await openDatabase(), statement, { parameters: [cases] })).toEqual(
    cases.map((given) => [given, new RegExp(given[1], `u${given[2]}`).test(given[0])]),
  );
});

test("every text that a pattern matches starts with the pattern's prefix", () => {
  const random = seededRandom(4);
  let checked = 0;
  for (let round = 0; round < 1000; round++) {
    const pattern = random.pick(['', '^', '^a']) + randomPattern(random, 1, false);
    const texts = Array.from({ length: 30 }, () => randomText(random, 4));
    for (const [extent, source] of Object.entries({ part: pattern, whole: `^(?:${pattern})$` })) {
      const prefix = regexpPrefix(pattern, extent);
      const expression = new RegExp(source, 'u');
      const matched = texts.filter((text) => expression.test(text));
      expect(
        matched.filter((text) => !text.startsWith(prefix)),
        pattern,
      ).toEqual([]);
      if (prefix !== '') checked += matched.length;
    }
  }
  expect(checked).toBeGreaterThan(500);
  expect(['^ab+c', 'ab', '^ab|ac', '(?m)^ab', '^('].map((pattern) => regexpPrefix(pattern, 'part'))).toEqual([
    'ab',
    '',
    '',
    '',
    '',
  ]);
});
