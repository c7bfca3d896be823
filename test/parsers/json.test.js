import { expect, test } from 'vitest';
import { FieldPicker } from '../../src/value/field-picker.ts';
import { parseJson, parseValidJson } from '../../src/value/parse-json.ts';
import { fuzz, jumble, mangleText } from '../support/fuzzing.js';

const NAMES = ['a', 'ab', 'a"', 'a\\', 'b', '', 'é', '\n', '}', '0', 'length', '__proto__', 'constructor'];
const CHARACTERS = [...'ab",:\\{}[] \né😀\0', '\ud800', '1234567890123456'];
const NUMBERS = [0, -1, 7, 1e15 - 1, -1e14, 1e15, 2 ** 53 - 1, 0.5, -1e-7, 1e21, 1.5e300];
const PIECES = [...'",:\\{}[] -.e0a', 'null', '\\u', '\\"', '9007199254740993'];

function randomValue(random, depth) {
  const members = (longest, make) => Array.from({ length: random(longest + 1) }, make);
  const kind = depth === 0 ? random(3) : random(9);
  if (kind === 0) return random.pick([null, true, false, random(2000) - 1000, ...NUMBERS]);
  if (kind < 3) return jumble(random, kind === 1 ? CHARACTERS : ['a', 'b'], random.pick([2, 40]));
  if (kind === 3) return members(3, () => randomValue(random, depth - 1));
  return Object.fromEntries(members(7, () => [random.pick(NAMES), randomValue(random, depth - 1)]));
}

const randomPaths = (random) =>
  Array.from({ length: 1 + random(5) }, () => Array.from({ length: 1 + random(3) }, () => random.pick(NAMES)));

function valueAt(value, path) {
  const isObject = (part) => typeof part === 'object' && part !== null && !Array.isArray(part);
  return path.reduce((part, name) => (isObject(part) && Object.hasOwn(part, name) ? part[name] : undefined), value);
}

function outcomeOf(parse) {
  try {
    return { value: parse() };
  } catch (error) {
    return { error };
  }
}

/** Text is compared, because the matchers take a field named `constructor` for a class. */
const shown = (value) =>
  JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? Number(part) : part === undefined ? 'missing' : part));

test('a picker gives the fields that JSON.parse does, document after document', () => {
  let found = 0;
  fuzz(400, (random) => {
    const paths = randomPaths(random);
    const picker = new FieldPicker(paths);
    for (let document = 0; document < 8; document++) {
      const [header, text] = [jumble(random, [...'{"x'], 3), JSON.stringify(randomValue(random, 3))];
      const expected = paths.map((path) => valueAt(JSON.parse(text), path));
      expect(shown(picker.pick(Buffer.from(header + text), header.length)), `${shown(paths)} of ${text}`).toBe(
        shown(expected),
      );
      found += expected.filter((value) => value !== undefined).length;
    }
  });
  expect(found).toBeGreaterThan(300);
});

test('short strings that share a slot are told apart', () => {
  const picker = new FieldPicker([['s']]);
  // More than there are slots.
  const texts = Array.from({ length: 50_000 }, (_, n) => n.toString(36));
  expect(texts.filter((text) => picker.pick(Buffer.from(`{"s":"${text}"}`), 0)[0] !== text)).toEqual([]);
});

test('a picker comes to an end on text that is not JSON', () => {
  const errors = new Set();
  fuzz(3000, (random) => {
    const text = mangleText(random, JSON.stringify({ a: randomValue(random, 2), b: 1 }), PIECES);
    errors.add(
      outcomeOf(() => new FieldPicker([['a'], ...randomPaths(random)]).pick(Buffer.from(text), 0)).error?.name,
    );
  });
  expect(errors).toEqual(new Set([undefined, 'SyntaxError']));
});

test('the exact parser agrees with JSON.parse, whatever the spacing', () => {
  fuzz(1500, (random) => {
    const text = JSON.stringify(randomValue(random, 3), null, random.pick(['', ' ', '\t', '\r\n']));
    expect(shown(parseValidJson(` ${text}\n`)), text).toBe(shown(JSON.parse(text)));
  });
});

test('mangled text is refused exactly when JSON.parse refuses it', () => {
  fuzz(2000, (random) => {
    // The long integer sends it through the exact parser.
    const text = mangleText(random, `[${JSON.stringify(randomValue(random, 2))},9007199254740993]`, PIECES);
    const [ours, theirs] = [outcomeOf(() => parseJson(text)), outcomeOf(() => JSON.parse(text))];
    expect([shown(ours.value), ours.error?.code], text).toEqual([shown(theirs.value), theirs.error && 1100]);
  });
});

test('a 64-bit integer is exact wherever it stands', () => {
  fuzz(500, (random) => {
    const size =
      2n ** 53n + ((BigInt(random(2 ** 30)) * 2n ** 32n + BigInt(random(2 ** 32))) >> BigInt(random(62))) + 1n;
    const integer = random(2) ? size : -size;
    const space = jumble(random, [...' \t\r\n'], 2);
    const [text, expected] = random.pick([
      [`${space}${integer}`, integer],
      [`[${space}${integer}${space}]`, [integer]],
      [`["${integer}",${space}${integer}]`, [`${integer}`, integer]],
      [`{"a\\\\":${space}${integer}}`, { 'a\\': integer }],
    ]);
    expect(parseJson(text)).toEqual(expected);
  });
});
