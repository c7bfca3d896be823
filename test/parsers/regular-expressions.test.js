import { expect, test } from 'vitest';
import { compilePerl } from '../../src/query/library/functions/regex/perl/compile.ts';
import { occursIn } from '../../src/query/library/functions/regex/perl/machine.ts';
import { InvalidPattern } from '../../src/query/library/functions/regex/perl/tree.ts';
import { openDatabase, rowsOf } from '../support/database.js';
import { fuzz, jumble, samples } from '../support/fuzzing.js';

const CONTEXT = { remainingMs: Infinity, allocate() {}, checkpoint() {} };
const LETTERS = [...'aabB1 .\n'];

/** Perl's way to write one character, and JavaScript's. */
const CHARACTERS = [
  ...['a', 'a', 'b', '\\d', '\\W', '[^a]', '[a-b1]', '\\x61', '\\.', '\\n', '\\p{N}'].map((both) => [both, both]),
  ['.', '[^\\n]'],
  ['\\N', '[^\\n]'],
  ['(?s:.)', '[^]'],
  ['\\x{62}', 'b'],
  ['\\141', 'a'],
  ['\\cJ', '\\n'],
  ['\\h', '[ \\t]'],
  ['\\Q.\\E', '\\.'],
  ['[]a]', '[\\]a]'],
  ['[a-]', '[a\\-]'],
  ['[[:alpha:]]', '[a-zA-Z]'],
  ['[^[:digit:] ]', '[^0-9 ]'],
  ['(?i:b)', '[bB]'],
  ['(?x: a # why\n)', 'a'],
];
const ANCHORS = [
  ['\\A', '^'],
  ['\\z', '$'],
  ['$', '(?=\\n?$)'],
  ['\\Z', '(?=\\n?$)'],
  ['\\b', '\\b'],
  ['\\B', '\\B'],
  ['(?m:$)', '(?=\\n|$)'],
  ['(?m:^)', '(?:^|(?<=\\n)(?!$))'],
  ['(?#why)', ''],
  ['(?<=a|b1)', '(?<=a|b1)'],
  ['(?<!a)', '(?<!a)'],
];

/**
 * One pattern in both dialects. Each branch has a part that takes a character, because the two differ on repeating
 * what matched nothing.
 */
function randomPair(random) {
  let groups = 0;
  const join = (pairs, separator = '') => [0, 1].map((side) => pairs.map((pair) => pair[side]).join(separator));
  const atomic = (script) => `(?:(?=(?<g${++groups}>${script}))\\k<g${groups}>)`;
  const atom = (depth) => {
    if (depth === 0 || random(3) > 0) return random.pick(CHARACTERS);
    const [perl, script] = choice(depth - 1);
    const name = `g${++groups}`;
    return random.pick([
      [`(${perl})`, `(${script})`],
      [`(?>${perl})`, atomic(script)],
      [
        `(?:(?P<${name}>${perl})${random.pick([`\\k<${name}>`, `(?P=${name})`, `\\g{${name}}`])})`,
        `(?:(?<${name}>${script})\\k<${name}>)`,
      ],
      // Of one length, because a call is atomic in the first PCRE and not in the second.
      [`(?:(?<${name}>[ab][a1])(?&${name}))`, '(?:[ab][a1][ab][a1])'],
      [`(?(?=a)(?:${perl})|b)`, `(?:(?=a)(?:${script})|(?!a)b)`],
    ]);
  };
  const repeated = (depth, counts) => {
    const [[perl, script], count] = [atom(depth), random.pick(counts)];
    const manner = count && random.pick(['', '', '?', '+']);
    return [perl + count + manner, manner === '+' ? atomic(script + count) : script + count + manner];
  };
  const optional = (depth) => {
    if (random(3) === 0) return random.pick(ANCHORS);
    if (depth === 0 || random(4) > 0) return repeated(depth, ['', '*', '?', '{0,2}']);
    const look = random.pick(['=', '!']);
    return choice(depth - 1).map((side) => `(?${look}${side})`);
  };
  const branch = (depth) => {
    const parts = Array.from({ length: random(3) }, () => optional(depth));
    return join(parts.toSpliced(random(parts.length + 1), 0, repeated(depth, ['', '', '+', '{2}', '{1,}'])));
  };
  const choice = (depth) =>
    join(
      Array.from({ length: random.pick([1, 1, 2]) }, () => branch(depth)),
      '|',
    );
  return choice(2);
}

test("Perl's syntax matches what its translation into JavaScript does", () => {
  const outcomes = { true: 0, false: 0 };
  fuzz(1000, (random) => {
    const [perl, script] = randomPair(random);
    const [program, expression] = [compilePerl(perl, ''), new RegExp(script, 'u')];
    const texts = Array.from({ length: 8 }, () => jumble(random, LETTERS, 9));
    const expected = texts.map((text) => expression.test(text));
    expect(
      texts.map((text) => occursIn(program, text, CONTEXT)),
      JSON.stringify({ perl, texts }),
    ).toEqual(expected);
    for (const outcome of expected) outcomes[outcome]++;
  });
  expect(Math.min(outcomes.true, outcomes.false)).toBeGreaterThan(1500);
});

const SYNTAX = [
  ...'ab1((()))[]{}^$.|*+?\\-,# \n😀\ud83d',
  ...String.raw`(?: (?= (?<= (?<! (?> (?| (?i) (?x) (?-i: (?<n> (?P=n) (?&n) (?R) (?1) (?-1) (?(1) (?(DEFINE) (?# (*F) [^ [:alpha:] {2} {1,3}`.split(
    ' ',
  ),
  ...String.raw`\1 \9 \g{-1} \k<n> \Q \E \K \R \X \b \d \p{L} \p{ \x \x{110000} \c \0`.split(' '),
];

test('a jumble of syntax is refused, or is a program that runs', () => {
  const outcomes = new Set();
  fuzz(6000, (random) => {
    const pattern = jumble(random, SYNTAX, 8);
    try {
      const program = compilePerl(pattern, random.pick(['', 'i', 'x', 'ms']));
      outcomes.add(occursIn(program, jumble(random, [...LETTERS, '😀'], 6), CONTEXT));
    } catch (error) {
      const isRefusal = error instanceof InvalidPattern || /recurses deeper/.test(error.message);
      outcomes.add(isRefusal ? 'refused' : `${JSON.stringify(pattern)}: ${error.message}`);
    }
  });
  expect(outcomes).toEqual(new Set([true, false, 'refused']));
});

test('for the REGEXP functions, a jumble is invalid to all of them or they agree on it', async () => {
  const db = await openDatabase();
  const statement =
    'SELECT RAW [REGEXP_CONTAINS($1, $2), REGEXP_POSITION($1, $2) >= 0, ARRAY_LENGTH(REGEXP_MATCHES($1, $2)) > 0]';
  const outcomes = new Set();
  for (const parameters of samples(600, (random) => [
    jumble(random, LETTERS, 6),
    random.pick(['', '(?x)']) + jumble(random, SYNTAX, 4),
  ])) {
    const show = ([found]) => (new Set(found).size === 1 ? found[0] : JSON.stringify({ parameters, found }));
    outcomes.add(
      await rowsOf(db, statement, { parameters }).then(show, ({ code, message }) =>
        code === 5010 ? 'invalid' : message,
      ),
    );
  }
  expect(outcomes).toEqual(new Set([true, false, 'invalid']));
});
