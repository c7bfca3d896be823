// On flat rows of integers and NULL, SQL++ and SQL agree, so SQLite can check the planner and the operators.
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';

const TABLES = ['t0', 't1', 't2'];

function generator(random) {
  const column = (aliases) => `${random.pick(aliases)}.${random.pick(['id', 'a', 'b'])}`;
  const term = (aliases) =>
    random.pick([column, column, () => random(5), () => `(${column(aliases)} + ${random(3)})`])(aliases);
  const condition = (aliases, depth) => {
    const inner = `s${depth}`;
    const from = () => `FROM ${random.pick(TABLES)} ${inner} WHERE ${condition([inner, inner, ...aliases], depth - 1)}`;
    const flat = [
      () => `${column(aliases)} = ${column(aliases)}`,
      () => `${term(aliases)} ${random.pick(['=', '!=', '<', '>='])} ${term(aliases)}`,
      () => `${column(aliases)} BETWEEN ${random(3)} AND ${term(aliases)}`,
      () => `${column(aliases)} IN (${random(5)}, ${term(aliases)})`,
    ];
    const nested = [
      () => `(${condition(aliases, depth - 1)} AND ${condition(aliases, depth - 1)})`,
      () => `(${condition(aliases, depth - 1)} OR ${condition(aliases, depth - 1)})`,
      () => `EXISTS (SELECT 1 ${from()})`,
      () => `NOT EXISTS (SELECT 1 ${from()})`,
      () => `${column(aliases)} IN (SELECT RAW ${inner}.a ${from()})`,
    ];
    return random.pick(depth > 0 ? [...flat, ...nested] : flat)();
  };
  return () => {
    const aliases = ['x'];
    let from = `${random.pick(TABLES)} x`;
    for (const alias of ['y', 'z'].slice(0, random(3))) {
      aliases.push(alias);
      const join = random.pick(['JOIN', 'LEFT JOIN', 'RIGHT JOIN']);
      from += ` ${join} ${random.pick(TABLES)} ${alias} ON ${alias}.a ${random.pick(['=', '=', '<'])} ${term(aliases)} AND ${condition(aliases, 1)}`;
    }
    // An outer join leaves MISSING where SQL leaves NULL, so results are compared through COALESCE.
    const value = () => `COALESCE(${column(aliases)}, -1)`;
    const rows = `FROM ${from} WHERE ${condition(aliases, 2)}`;
    const key = value();
    const query = random.pick([
      `SELECT ${value()} AS p, ${value()} AS q ${rows}`,
      `SELECT DISTINCT ${value()} AS p, ${value()} AS q ${rows}`,
      `SELECT ${key} AS p, SUM(${value()}) + COUNT(DISTINCT ${column(aliases)}) AS q ${rows} GROUP BY ${key} HAVING COUNT(*) > ${random(3)}`,
      `SELECT ${value()} AS p, 0 AS q ${rows} ${random.pick(['UNION', 'UNION ALL', 'INTERSECT', 'EXCEPT'])} SELECT ${value()} AS p, 0 AS q ${rows}`,
    ]);
    return `${query} ORDER BY p ${random.pick(['ASC', 'DESC'])}, q ${random.pick(['', `LIMIT ${random(9)} OFFSET ${random(4)}`])}`;
  };
}

test('random joins, subqueries, groups and set operations give the rows that SQLite gives', async () => {
  const random = seededRandom(3);
  const db = await openDatabase();
  const sqlite = new Sqlite(':memory:');
  onTestFinished(() => sqlite.close());
  for (const table of TABLES) {
    const rows = Array.from({ length: 12 }, (_, id) => ({
      id,
      a: random.pick([null, 0, 1, 2, 3]),
      b: random.pick([null, 1, 2, 4]),
    }));
    await db.collection(table).upsertMany(rows.map((row) => [`k${row.id}`, row]));
    const insert = sqlite.exec(`CREATE TABLE ${table} (id, a, b)`).prepare(`INSERT INTO ${table} VALUES (@id, @a, @b)`);
    for (const row of rows) insert.run(row);
  }
  const nextQuery = generator(random);
  let withRows = 0;
  for (let round = 0; round < 400; round++) {
    const statement = nextQuery();
    const expected = sqlite.prepare(statement.replaceAll('SELECT RAW', 'SELECT')).all();
    expect(await rowsOf(db, statement), statement).toEqual(expected);
    withRows += Math.sign(expected.length);
  }
  expect(withRows).toBeGreaterThan(100);
});
