// test/query/dates.test.js reads back what each format writes. Here the text is what no format wrote.
import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { jumble, mangleText, samples } from '../support/fuzzing.js';

const PIECES = [...'0123456789-+:./ TZ,', '00', '13', '24', '31', '60', '99', 'Feb', 'PM', '٣', '😀'];
const padded = (number, digits = 2) => String(number).padStart(digits, '0');
const randomInstant = (random) => Date.UTC(1900 + random(300), 0, random(366), 0, 0, random(86_400));

async function mapAll(expression, list) {
  return rowsOf(await openDatabase(), `SELECT RAW ${expression} FROM $1 AS x`, { parameters: [list] });
}

test('a standard date is read as Date reads it if each component is in range, and is NULL otherwise', async () => {
  const cases = samples(4000, (random) => {
    const year = random.pick([random(10_000), 1900, 2000, 2023, 2024]);
    const [month, day] = [random.pick([2, random(14)]), random.pick([28, 29, 30, 31, random(33)])];
    const time = [random(25), random(61), random(61)];
    const clock = time.map((part) => padded(part)).join(':') + random.pick(['', '.5', `.${padded(random(1000), 3)}`]);
    const zone = random.pick([
      'Z',
      `${random.pick([...'+-'])}${padded(random(14))}:${random.pick(['00', '30', '45'])}`,
    ]);
    const date = [padded(year, 4), padded(month), padded(day)];
    const text =
      date.join(random.pick([...'-/.'])) + random.pick([...'T ']) + clock + zone.replace(':', random.pick([':', '']));
    const exists =
      new Date(`${date.join('-')}T00:00:00Z`).getUTCDate() === day && time[0] < 24 && time[1] < 60 && time[2] < 60;
    return [text, exists ? Date.parse(`${date.join('-')}T${clock}${zone}`) : null];
  });
  expect(await mapAll('[x[0], STR_TO_MILLIS(x[0])]', cases)).toEqual(cases);
});

test.each([
  'YYYY-MM-DD hh:mm:ss TZD',
  '%d/%m/%Y %H:%M:%S %z',
  '02 Jan 2006 15:04:05 -0700',
  '1111-11-11T11:11:11+11:11',
])('a mangled date in the format %s is NULL, or is the date that it is read as', async (format) => {
  const written = await mapAll(`MILLIS_TO_TZ(x, "+05:30", "${format}")`, samples(1500, randomInstant));
  const texts = samples(1500, (random) => mangleText(random, random.pick(written), PIECES));
  const found = await mapAll(`[x, MILLIS_TO_TZ(STR_TO_MILLIS(x, "${format}"), "+05:30", "${format}")]`, texts);
  const read = found.filter(([text, back]) => back !== null && /\+05:?30$/.test(text));
  // A space in a format stands for any character.
  const agrees = ([text, back]) => [...back].every((character, at) => character === ' ' || character === text[at]);
  const digitsIn = (text) => text.replace(/\D/g, '').length;
  const sameShape = read.filter(([text, back]) => text.length === back.length && digitsIn(text) >= digitsIn(back));
  expect(sameShape.filter((pair) => !agrees(pair))).toEqual([]);
  expect(sameShape.length).toBeGreaterThan(30);
  expect(found.filter(([, back]) => back === null).length).toBeGreaterThan(500);
});

test('every function that reads a date takes a jumble as all the others do', async () => {
  const texts = samples(3000, (random) => {
    const text = new Date(randomInstant(random)).toISOString();
    return random(4)
      ? mangleText(random, random.pick([text, text.slice(0, 10), text.slice(11)]), PIECES)
      : jumble(random, PIECES, 12);
  });
  const calls = [
    'STR_TO_MILLIS(x)',
    'STR_TO_UTC(x)',
    'WEEKDAY_STR(x)',
    'DATE_PART_STR(x, "iso_week")',
    'DATE_TRUNC_STR(x, "day")',
    'DATE_DIFF_STR(x, x, "day")',
  ];
  const found = await mapAll(`[x, ${calls}]`, texts);
  const isSound = ([, ...results]) =>
    results.every((result) => (result === null) === (results[0] === null) && !/NaN|undefined/.test(result));
  expect(found.filter((row) => !isSound(row))).toEqual([]);
  expect(found.filter(([, instant]) => instant !== null).length).toBeGreaterThan(100);
});

test('a duration is the sum of its parts, and a jumble is NULL or a whole number of nanoseconds', async () => {
  const units = Object.entries({ ns: 1, us: 1e3, µs: 1e3, ms: 1e6, s: 1e9, m: 6e10, h: 3.6e12 });
  const cases = samples(1000, (random) => {
    const parts = Array.from({ length: 1 + random(4) }, () => [random(100), ...random.pick(units)]);
    const sum = parts.reduce((total, [count, , nanos]) => total + count * nanos, 0);
    const text = parts.map(([count, unit]) => count + unit).join('');
    return random(2) || sum === 0 ? [text, sum] : [`-${text}`, -sum];
  });
  expect(await mapAll('[x[0], STR_TO_DURATION(x[0])]', cases)).toEqual(cases);

  const texts = samples(3000, (random) => jumble(random, [...'0159-+.: hmsd', 'ms', 'ns', '9'.repeat(19)], 7));
  const found = await mapAll('[x, STR_TO_DURATION(x)]', texts);
  expect(
    found.filter(([, nanos]) => nanos !== null && typeof nanos !== 'bigint' && !Number.isSafeInteger(nanos)),
  ).toEqual([]);
  expect(found.filter(([, nanos]) => nanos !== null).length).toBeGreaterThan(50);
});
