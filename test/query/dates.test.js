import { expect, onTestFinished, test } from 'vitest';
import { codeOf, openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';

const DAY = 86_400_000;

function instants(random, count, firstYear, lastYear) {
  const first = new Date(0).setUTCFullYear(firstYear);
  const days = Math.floor((lastYear - firstYear) * 365.24);
  return Array.from({ length: count }, () => first + random(days) * DAY + random(DAY));
}

function useLocalZone(name) {
  const before = process.env.TZ;
  process.env.TZ = name;
  onTestFinished(() => {
    if (before === undefined) delete process.env.TZ;
    else process.env.TZ = before;
  });
}

/** What the zone's clocks show, by Intl, as YYYY-MM-DD hh:mm:ss. */
function clockOf(timeZone) {
  return new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' }).format;
}

function mapAll(db, expression, list, parameters) {
  return rowsOf(db, `SELECT RAW ${expression} FROM $list AS x`, { parameters: { list, ...parameters } });
}

test('the calendar agrees with Date over all years', async () => {
  const db = await openDatabase();
  const list = instants(seededRandom(1), 5000, -9999, 9999);
  const expected = list.map((instant) => {
    const date = new Date(instant);
    return [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate(), date.getUTCDay(), instant];
  });
  const parts = ['year', 'month', 'day', 'dow'].map((part) => `DATE_PART_MILLIS(x, "${part}", "UTC")`);
  expect(await mapAll(db, `[${parts}, MILLIS(MILLIS_TO_UTC(x))]`, list)).toEqual(expected);
});

test.each([
  '1111-11-11 11:11:11.111Z',
  'YYYY-MM-DDThh:mm:ss.sTZD',
  'Day, DD Month CCYY HH12:MI:SS.s pm TZD',
  'Mon Jan _2 3:04:05.999 PM -0700 2006',
  '2006 __2 15h4m5.000Z07:00',
  '%F',
  '%^A %-d%f %b %Y %r %N%::z',
  '%G-W%V-%u %T.%N %z',
  '%Y %U %w %T.%N %z',
  '%Y %W %a %T.%N %z',
  '%s.%N',
  '%@',
])('what %s writes, it reads back', async (format) => {
  const db = await openDatabase();
  const random = seededRandom(2);
  const zones = ['UTC', 'America/St_Johns', 'Australia/Lord_Howe', 'Asia/Kathmandu', 'Pacific/Apia', '-11:30'];
  const list = instants(random, 500, 1940, 2100).map((instant) => [instant, random.pick(zones)]);
  const found = await mapAll(db, 'STR_TO_MILLIS(MILLIS_TO_TZ(x[0], x[1], $format), $format)', list, { format });
  expect(found).toEqual(list.map(([instant]) => instant));
});

test('every named zone agrees with Intl', async () => {
  const db = await openDatabase();
  const random = seededRandom(3);
  const list = [];
  const expected = [];
  for (const zone of Intl.supportedValuesOf('timeZone')) {
    const clock = clockOf(zone);
    for (const instant of instants(random, 10, 1850, 2050)) {
      list.push([instant, zone]);
      expected.push(clock(instant));
    }
  }
  expect(await mapAll(db, 'MILLIS_TO_TZ(x[0], x[1], "%D %T")', list)).toEqual(expected);
});

test.each([
  ['America/New_York', '2024-03-10T07:00:00Z'],
  ['America/New_York', '1883-11-18T17:00:00Z'],
  ['Australia/Lord_Howe', '2024-04-06T15:00:00Z'],
  ['Pacific/Apia', '2011-12-30T10:00:00Z'],
])('%s changes its offset at exactly %s', async (zone, change) => {
  const db = await openDatabase();
  const list = [-1000, -1, 0, 1, 1000].map((distance) => Date.parse(change) + distance);
  expect(await mapAll(db, 'MILLIS_TO_TZ(x, $zone, "%D %T")', list, { zone })).toEqual(list.map(clockOf(zone)));
  expect(new Set(await mapAll(db, 'DATE_PART_MILLIS(x, "timezone", $zone)', list, { zone })).size).toBe(2);
});

test('the local zone follows TZ as Date does, through skipped and repeated hours', async () => {
  const db = await openDatabase();
  useLocalZone('UTC');
  const halfHours = Array.from({ length: 48 * 366 }, (_, count) => Date.UTC(2018, 0, 1) + (count * DAY) / 48);
  const readings = halfHours.map((instant) => new Date(instant).toISOString().slice(0, 19));
  const list = instants(seededRandom(4), 300, 1850, 2050);
  for (const zone of ['America/Sao_Paulo', 'Europe/Berlin', 'Pacific/Chatham']) {
    process.env.TZ = zone;
    expect(await mapAll(db, 'MILLIS(x)', readings)).toEqual(readings.map(Date.parse));
    expect(await mapAll(db, 'MILLIS_TO_STR(x, "%D %T")', list)).toEqual(list.map(clockOf(zone)));
    expect(await rowsOf(db, 'SELECT RAW NOW_STR("%Z")')).toEqual([zone]);
  }
});

test('a difference undoes an addition', async () => {
  const db = await openDatabase();
  useLocalZone('America/Chicago');
  const random = seededRandom(5);
  const parts = ['calendar_month', 'week', 'day', 'hour', 'minute', 'second', 'millisecond'];
  const list = instants(random, 2000, 2000, 2030).map((instant) => [instant, random(1001) - 500, random.pick(parts)]);
  const found = await mapAll(db, 'DATE_DIFF_MILLIS(DATE_ADD_MILLIS(x[0], x[1], x[2]), x[0], x[2])', list);
  expect(found).toEqual(list.map(([, count]) => count));
});

test('a duration reads back exactly in every style', async () => {
  const db = await openDatabase();
  const random = seededRandom(6);
  const list = Array.from({ length: 1000 }, () => {
    const size = (BigInt(random(2 ** 31)) * 2n ** 32n + BigInt(random(2 ** 32))) >> BigInt(random(63));
    return [random(2) ? size : -size, random.pick(['legacy', 'interval', 'seconds', 'compatible'])];
  });
  const found = await mapAll(db, 'STR_TO_DURATION(DURATION_TO_STR(x[0], x[1]))', list);
  expect(found.map(BigInt)).toEqual(list.map(([nanos]) => nanos));
});

test('a jumbled format writes a string, and reads a date or NULL', async () => {
  const db = await openDatabase();
  const random = seededRandom(7);
  const pieces = [...'%%%-_^:. 0123569ZzNsfjVU@#😀', 'YYYY', 'Mon', 'TZN', 'HH', '2006', '.000', 'Z07', 'pm'];
  const jumble = () => Array.from({ length: 1 + random(6) }, () => random.pick(pieces)).join('');
  const list = instants(random, 3000, -9998, 9998).map((instant) => [instant, jumble(), jumble()]);
  const write = 'MILLIS_TO_STR(x[0], x[1])';
  const found = await mapAll(db, `[${write}, STR_TO_MILLIS(${write}, x[1]), STR_TO_MILLIS(x[2], x[1])]`, list);
  const isSound = ([text, ...read]) =>
    typeof text === 'string' && !/undefined|NaN/.test(text) && read.every((n) => n === null || Number.isInteger(n));
  expect(found.filter((row) => !isSound(row))).toEqual([]);
});

test('a range stops at the memory quota and at the timeout', async () => {
  const statement = 'SELECT RAW DATE_RANGE_STR("2024-01-01T00:00:00Z", "2024-03-01T00:00:00Z", "second")';
  const [small, large] = [await openDatabase({ memoryQuotaMb: 1 }), await openDatabase()];
  expect(await codeOf(small.query(statement))).toBe(5500);
  expect(await codeOf(large.query(statement, { timeout: 20 }))).toBe(1080);
});
