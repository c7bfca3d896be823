import { describe, expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';

const MEMORY_QUOTA = 5500;
const TIMEOUT = 1080;
const TOO_SLOW = 30100;
const LIMIT = 30001;

async function valueOf(db, expression, options) {
  return (await rowsOf(db, `SELECT RAW ${expression}`, options))[0];
}

describe('memory', () => {
  test('a function refuses to build more than the quota', async () => {
    const db = await openDatabase({ memoryQuotaMb: 8 });
    const bomb = await valueOf(await openDatabase(), 'COMPRESS(REPEAT("a", 20000000))');
    const parameters = { text: 'a '.repeat(300_000), bomb };
    for (const expression of [
      'REPEAT("ab", 1e12)',
      'LPAD("a", 1e12)',
      'RPAD("a", 9223372036854775807, "xy")',
      'SUFFIXES($text)',
      'SPLIT($text)',
      'SPLIT($text, " ")',
      'SPLIT($text, "")',
      'REPLACE($text, "a", $text)',
      'CONCAT2($text, ARRAY_REPEAT("", 1000))',
      'REGEXP_REPLACE($text, "a", $text)',
      'REGEXP_MATCHES($text, ".")',
      'REGEXP_SPLIT($text, "")',
      'REGEXMATCH($text, "^(.)*x")',
      'UNCOMPRESS($bomb)',
    ]) {
      // Only a boolean is returned, so the function itself has to refuse.
      expect(await codeOf(valueOf(db, `${expression} IS NULL`, { parameters })), expression).toBe(MEMORY_QUOTA);
    }
  });

  test('a string past what JavaScript can hold is a coded error under any quota', async () => {
    const db = await openDatabase({ memoryQuotaMb: 100_000 });
    expect(await codeOf(valueOf(db, 'REPEAT("ab", 1e9)'))).toBe(5035);
  });
});

describe('patterns', () => {
  test('nested repetition gets its answer on a long text', async () => {
    const db = await openDatabase();
    const parameters = [`${'a'.repeat(100_000)}!`, '^(a+)+$'];
    const calls = ['REGEXP_LIKE', 'REGEXP_CONTAINS', 'REGEXP_POSITION', 'REGEXP_MATCHES', 'REGEXMATCH'];
    const results = await valueOf(db, `[${calls.map((name) => `${name}($1, $2)`)}]`, { parameters });
    expect(results).toEqual([false, false, -1, [], false]);
  });

  test.each([
    { name: 'REGEXMATCH', pattern: '^(a+)+\\1$', slowText: `${'a'.repeat(99)}!`, ofTwoLetters: true },
    { name: 'REGEXP_MATCHES', pattern: 'a*b|a', slowText: 'a'.repeat(100_000), ofTwoLetters: ['a', 'a'] },
    {
      name: 'REGEXP_POSITION',
      pattern: `${'[ab]{0,900}'.repeat(10)}c`,
      slowText: 'a'.repeat(50_000),
      ofTwoLetters: -1,
    },
  ])('$name stops at its own bound or at the timeout, and works again', async (example) => {
    const db = await openDatabase();
    const call = (text, timeout) =>
      valueOf(db, `${example.name}($1, $2)`, { parameters: [text, example.pattern], timeout });
    expect(await codeOf(call(example.slowText))).toBe(TOO_SLOW);
    expect(await call('aa')).toEqual(example.ofTwoLetters);
    expect(await codeOf(call(example.slowText, 50))).toBe(TIMEOUT);
  });

  test('a pattern that is too long, too deep or too large when written out is refused', async () => {
    const db = await openDatabase();
    for (const expression of [
      'REGEXP_LIKE("a", REPEAT("a", 100001))',
      'REGEXMATCH("a", REPEAT("a", 100001))',
      'REGEXMATCH("a", REPEAT("(", 5000))',
      'REGEXMATCH("a", "((a{999}){999}){999}")',
      'REGEXMATCH("a", "(?:(?:(?:){9999}){9999}){9999}")',
      'REGEXMATCH("a", "(?R)")',
    ]) {
      expect(await codeOf(valueOf(db, expression)), expression).toBe(LIMIT);
    }
  });

  test('an invalid pattern is shortened in its message', async () => {
    const { message } = await errorOf(valueOf(await openDatabase(), 'REGEXP_LIKE("a", "(" || REPEAT("a", 5000))'));
    expect(message.length).toBeLessThan(300);
  });
});

describe('long texts', () => {
  test('a long search that almost matches everywhere is found', async () => {
    const db = await openDatabase();
    const search = `${'a'.repeat(20_000)}b${'a'.repeat(20_000)}`;
    const parameters = [`${'a'.repeat(2_000_000)}${search}`, search];
    const searches = 'POSITION($1, $2), CONTAINS($1, $2 || "a"), $1 LIKE "%" || $2 || "%"';
    const edits = 'LENGTH(REPLACE($1, $2, "")), SPLIT($1, $2)[1]';
    expect(await valueOf(db, `[${searches}, ${edits}]`, { parameters })).toEqual([2e6, false, true, 2e6, '']);
  });

  test('a long literal pattern matches in full', async () => {
    const parameters = [`${'ab'.repeat(200)}c`];
    const calls = '[REGEXP_POSITION("abab" || $1, $1), REGEXP_CONTAINS(REPEAT("ab", 400), $1), REGEXP_LIKE($1, $1)]';
    expect(await valueOf(await openDatabase(), calls, { parameters })).toEqual([4, false, true]);
  });

  test('a text is changed as its parts are, wherever it is cut for the work', async () => {
    const db = await openDatabase();
    for (const name of ['UPPER', 'LOWER', 'INITCAP', 'URLENCODE']) {
      const same = `${name}(REPEAT($1, 20000)) = REPEAT(${name}($1), 20000)`;
      expect(await valueOf(db, same, { parameters: ["𐐨ßΣ's 🐛 "] }), name).toBe(true);
    }
  });
});
