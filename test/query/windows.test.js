// SQLite says which rows each frame holds. What a function makes of those rows is worked out naively here.
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { codeOf, openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';

const OFFSETS = [0, 1, 2, 5];
const BOUNDS = ['UNBOUNDED PRECEDING', '# PRECEDING', 'CURRENT ROW', '# FOLLOWING', 'UNBOUNDED FOLLOWING'];

const ascending = (values) => values.toSorted((a, b) => (a ?? -Infinity) - (b ?? -Infinity) || 0);
const numbers = (values) => ascending(values.filter((value) => value !== null));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const ofNumbers = (compute) => (values) => (numbers(values).length > 0 ? compute(numbers(values)) : null);
const squares = (values) => sum(values.map((value) => (value - sum(values) / values.length) ** 2));

const AGGREGATES = {
  COUNT: (values) => numbers(values).length,
  SUM: ofNumbers(sum),
  AVG: ofNumbers((values) => sum(values) / values.length),
  MIN: ofNumbers((values) => values[0]),
  MAX: ofNumbers((values) => values.at(-1)),
  MEDIAN: ofNumbers((values) => (values[values.length >> 1] + values[(values.length - 1) >> 1]) / 2),
  VAR_POP: ofNumbers((values) => squares(values) / values.length),
  STDDEV_SAMP: ofNumbers((values) => (values.length > 1 ? Math.sqrt(squares(values) / (values.length - 1)) : null)),
  ARRAY_AGG: (values) => (values.length > 0 ? ascending(values) : null),
};

function randomRows(random) {
  const orNull = (value) => (random(6) === 0 ? null : value);
  const spread = random.pick([3, 12, 60]);
  const row = (_, id) => ({
    id,
    p: random(2),
    k: orNull(random(spread)),
    v: orNull(random(9) - 3),
    n: random.pick(OFFSETS),
  });
  return Array.from({ length: 1 + random(45) }, row);
}

/** `r.n` as an offset differs between rows. */
function randomWindow(random) {
  const unit = random.pick(['ROWS', 'RANGE', 'GROUPS']);
  const start = random(4);
  const end = Math.max(1, start + random(5 - start));
  const [from, to] = [start, end].map((at) => BOUNDS[at].replace('#', random.pick([...OFFSETS, 'r.n'])));
  const order = `r.k ${random.pick(['ASC', 'DESC'])} NULLS ${random.pick(['FIRST', 'LAST'])}${unit === 'ROWS' ? ', r.id' : ''}`;
  const exclusion = random.pick(['NO OTHERS', 'NO OTHERS', 'CURRENT ROW', 'GROUP', 'TIES']);
  return { unit, text: `PARTITION BY r.p ORDER BY ${order} ${unit} BETWEEN ${from} AND ${to} EXCLUDE ${exclusion}` };
}

function inSqlite(rows) {
  const sqlite = new Sqlite(':memory:');
  onTestFinished(() => sqlite.close());
  sqlite.exec('CREATE TABLE r (id, p, k, v, n)');
  for (const { id, p, k, v, n } of rows) sqlite.exec(`INSERT INTO r VALUES (${id}, ${p}, ${k}, ${v}, ${n})`);
  return (terms, window) => sqlite.prepare(`SELECT ${terms} FROM r WINDOW w AS (${window}) ORDER BY id`).raw().all();
}

/** The rows of each row's frame, in the order in which FIRST_VALUE and the like count them. */
function framesOf(rows, { unit, text }) {
  const select = inSqlite(rows);
  const byOffset = OFFSETS.map((offset) => select("group_concat(id, ',') OVER w", text.replaceAll('r.n', offset)));
  const ranks = select('RANK() OVER w', text.slice(0, text.indexOf(unit)));
  const place = (a, b) => ranks[a.id][0] - ranks[b.id][0] || (a.v ?? -99) - (b.v ?? -99);
  return rows.map(({ id, n }) =>
    (byOffset[OFFSETS.indexOf(n)][id][0]?.split(',') ?? []).map((at) => rows[at]).sort(place),
  );
}

function randomCall(random) {
  if (random(3) === 0) {
    const [nth, fromLast, ignores] = [1 + random(3), random(2), random(2)];
    const name =
      nth > 1
        ? `NTH_VALUE(r.v, ${nth}) FROM ${fromLast ? 'LAST' : 'FIRST'}`
        : `${fromLast ? 'LAST' : 'FIRST'}_VALUE(r.v)`;
    const naive = (frame) => frame.filter(({ v }) => !ignores || v !== null).at(fromLast ? -nth : nth - 1)?.v ?? null;
    return { text: `${name} ${ignores ? 'IGNORE' : 'RESPECT'} NULLS`, naive };
  }
  const [name, distinct, filtered] = [random.pick(Object.keys(AGGREGATES)), random(2), random(4) === 0];
  const naive = (frame) => {
    const values = frame.filter(({ id }) => !filtered || id % 3 > 0).map(({ v }) => v);
    return AGGREGATES[name](distinct ? [...new Set(values)] : values);
  };
  return { text: `${name}(${distinct ? 'DISTINCT ' : ''}r.v)${filtered ? ' FILTER (WHERE r.id % 3 > 0)' : ''}`, naive };
}

const rounded = (table) =>
  table.map((row) => row.map((cell) => (typeof cell === 'number' ? +cell.toFixed(9) + 0 : cell)));

async function inTuffet(db, rows, terms, window) {
  const statement = `SELECT RAW [${terms}] FROM $rows r WINDOW w AS (${window}) ORDER BY r.id`;
  return rounded(await rowsOf(db, statement, { parameters: { rows } }));
}

test('functions over random frames agree with a naive evaluation', async () => {
  const db = await openDatabase();
  const random = seededRandom(11);
  for (let run = 0; run < 250; run++) {
    const [rows, window] = [randomRows(random), randomWindow(random)];
    const calls = Array.from({ length: 6 }, () => randomCall(random));
    const terms = calls.map(({ text }) => `${text} OVER w`).join(', ');
    const expected = framesOf(rows, window).map((frame) => calls.map(({ naive }) => naive(frame)));
    expect(await inTuffet(db, rows, terms, window.text), `${terms} ${window.text}`).toEqual(rounded(expected));
  }
});

test('ranks, tiles and neighbours agree with SQLite', async () => {
  const db = await openDatabase();
  const random = seededRandom(12);
  for (let run = 0; run < 40; run++) {
    const rows = randomRows(random);
    const ranks = ['RANK()', 'DENSE_RANK()', 'PERCENT_RANK()', 'CUME_DIST()', 'SUM(r.v)'];
    const places = [
      'ROW_NUMBER()',
      `NTILE(${1 + random(25)})`,
      'LAG(r.v)',
      'LEAD(r.v, r.n + 1, r.id)',
      'LAG(r.v, 3, 0)',
    ];
    for (const [calls, order] of [
      [ranks, 'r.k DESC'],
      [places, 'r.k, r.id'],
    ]) {
      const [terms, window] = [calls.map((call) => `${call} OVER w`).join(', '), `PARTITION BY r.p ORDER BY ${order}`];
      expect(await inTuffet(db, rows, terms, window)).toEqual(rounded(inSqlite(rows)(terms, window)));
    }
  }
});

// Evaluated row by row, each of these would take billions of steps.
test.each([
  ['MIN(n) OVER (ORDER BY n ROWS 30000 PRECEDING)', 29_999],
  ['MEDIAN(n) OVER (ORDER BY n RANGE 30000 PRECEDING EXCLUDE CURRENT ROW)', 44_998.5],
  ['COUNT(DISTINCT n) OVER (ORDER BY FLOOR(n / 20000) GROUPS 1 PRECEDING EXCLUDE TIES)', 20_001],
  ['FIRST_VALUE(CASE WHEN n = 59999 THEN n END) IGNORE NULLS OVER (ORDER BY n ROWS 50000 PRECEDING)', 59_999],
  ['LAG(CASE WHEN n = 0 THEN 7 END) IGNORE NULLS OVER (ORDER BY n)', 7],
  ['MEDIAN(n) OVER (ORDER BY n ROWS n % 2 * 50000 PRECEDING)', 34_999],
])('%s copes with a large partition', async (call, last) => {
  const db = await openDatabase();
  const statement = `SELECT RAW ${call} FROM ARRAY_RANGE(0, 60000) n ORDER BY n DESC LIMIT 1`;
  expect(await rowsOf(db, statement)).toEqual([last]);
});

test('a query may have thousands of windows', async () => {
  const sums = Array.from({ length: 3000 }, (_, n) => `SUM(x + ${n}) OVER ()`);
  const statement = `SELECT RAW ARRAY_SUM([${sums}]) FROM [1, 2] x`;
  expect(await rowsOf(await openDatabase(), statement)).toEqual([9_006_000, 9_006_000]);
});

test('the arrays built over a partition count against the quota until its rows are given', async () => {
  const db = await openDatabase({ memoryQuotaMb: 16 });
  const statement = (frame) =>
    `SELECT RAW ARRAY_LENGTH(ARRAY_AGG(n) OVER (PARTITION BY n % 20 ORDER BY n ROWS ${frame} PRECEDING))
     FROM ARRAY_RANGE(0, 20000) n`;
  expect(await rowsOf(db, statement('1'))).toHaveLength(20_000);
  expect(await rowsOf(db, statement('UNBOUNDED'))).toHaveLength(20_000);
  expect(await codeOf(db.query(statement('UNBOUNDED').replace('n % 20', 'n % 2')))).toBe(5500);
});
