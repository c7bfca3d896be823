// Random statements over mixed values: advice runs as given, is then used, is not repeated, and changes no rows.
import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';
import { advisor, fill, indexesIn, nameOf, planOf } from './support.js';

const SEEDS = Number(process.env.ADVISOR_SEEDS ?? 2);
const STATEMENTS_PER_SEED = 30;
const PATHS = ['a', 'b', 's', 'geo.alt', 'geo_alt', 'v', '`odd ``name`', '`select`'];
const SCALARS = ['1', '2', '7', '40', '"w1"', '"w2"', 'true', 'null', '$p'];

function documentOf(random) {
  const value = (spread) => random.pick([random(spread), random(spread), `w${random(spread)}`, null, undefined, true]);
  const item = () => ({ q: value(9), r: value(50), parts: [value(5), value(5)] });
  return {
    type: random.pick(['x', 'y', 'z']),
    a: value(4),
    b: random(200),
    s: `w${random(90)}`,
    geo: { alt: value(60) },
    geo_alt: value(9),
    v: value(9),
    'odd `name': value(20),
    select: value(20),
    tags: random.pick([[value(30), value(30)], [], value(3)]),
    items: Array.from({ length: random(3) }, item),
  };
}

function statementOf(random) {
  const { pick } = random;
  const scalar = () => pick(SCALARS);
  const path = (alias) => `${alias}.${pick(PATHS)}`;
  const test = (subject) =>
    pick([
      () => `${subject} = ${scalar()}`,
      () => `${scalar()} = ${subject}`,
      () => `${subject} ${pick(['<', '<=', '>', '>=', '!='])} ${scalar()}`,
      () => `${subject} ${pick(['', 'NOT'])} IN [${scalar()}, ${scalar()}]`,
      () => `${subject} ${pick(['', 'NOT'])} BETWEEN 2 AND ${scalar()}`,
      () => `${subject} IS ${pick(['', 'NOT'])} ${pick(['NULL', 'MISSING', 'VALUED'])}`,
      () => `${subject} LIKE ${pick(['"w1%"', '"%1"'])}`,
    ])();
  const simple = (alias) =>
    pick([
      () => test(path(alias)),
      () => test(path(alias)),
      () => test(path(alias)),
      () => test(pick([`LOWER(${path(alias)})`, `${path(alias)} + 1`, `${alias}.tags[0]`, `META(${alias}).id`])),
      () => `${alias}.type = "x"`,
      () => `${scalar()} IN ${alias}.tags`,
      () => `ANY e IN ${alias}.tags SATISFIES ${test(pick(['e', `e + ${alias}.v`]))} END`,
      () => `ANY e IN ${alias}.items SATISFIES ${test('e.q')} AND ${test('e.r')} END`,
      () => `ANY e IN ${alias}.items SATISFIES ANY f IN e.parts SATISFIES ${test('f')} END END`,
    ])();
  const term = (alias) => (random(5) > 0 ? simple(alias) : `(${simple(alias)} OR ${simple(alias)})`);
  const where = (alias) => Array.from({ length: 1 + random(3) }, () => term(alias)).join(' AND ');
  const columns = () => pick(['*', 'COUNT(*) AS n', `${path('t')} AS x, META(t).id`]);
  const order = () => `${path('t')} ${pick(['', 'DESC'])}, ${path('t')} ${pick(['', 'DESC'])}, META(t).id`;
  const join = () => `${pick(['JOIN', 'LEFT JOIN'])} u ON ${path('t')} = ${pick([path('u'), 'u.b', 'META(u).id'])}`;
  return pick([
    () => `SELECT ${columns()} FROM t WHERE ${where('t')}`,
    () => `SELECT ${columns()} FROM t WHERE ${where('t')}`,
    () => `SELECT ${pick(['*', 't.s'])} FROM t WHERE ${pick([where('t'), 'true'])} ORDER BY ${order()} LIMIT 5`,
    () => `SELECT RAW MAX(${path('t')}) FROM t WHERE ${where('t')}`,
    () => `SELECT t.s, e FROM t UNNEST t.items AS e WHERE ${test('e.r')} AND ${where('t')}`,
    () => `SELECT t.s, u.b FROM t ${join()} WHERE ${where('t')} AND ${pick([where('u'), 't.b = 7'])}`,
    () => `SELECT RAW (SELECT RAW COUNT(*) FROM u WHERE u.b = t.b AND ${where('u')}) FROM t WHERE t.b < 9`,
    () => `SELECT RAW d FROM (SELECT ${columns()} FROM t WHERE ${where('t')}) AS d`,
    () => `UPDATE t SET t.seen = true WHERE ${where('t')}`,
    () => `DELETE FROM t WHERE ${where('t')}`,
    () => `MERGE INTO t USING [{"k": 1}] AS m ON ${path('t')} = m.k WHEN MATCHED THEN DELETE`,
  ])();
}

test.each(Array.from({ length: SEEDS }, (_, at) => at + 1))(
  'advice holds, seed %i',
  { timeout: 60_000 },
  async (seed) => {
    const random = seededRandom(seed);
    const db = await openDatabase({ durability: 'process' });
    const options = { queryContext: 'app.main', parameters: { p: 2 } };
    await fill(db, 'app.main.t', random.pick([12, 300, 300]), () => documentOf(random));
    await fill(db, 'app.main.u', random.pick([5, 400]), () => documentOf(random));
    const sortedRows = async (text) =>
      text.startsWith('SELECT') && (await rowsOf(db, text, options)).map((row) => JSON.stringify(row)).sort();
    const adviceOn = async (text) => indexesIn(await advisor(db, text, { queryContext: 'app.main' }));

    let applied = 0;
    for (let count = 0; count < STATEMENTS_PER_SEED; count++) {
      const statement = statementOf(random);
      const expected = await sortedRows(statement);
      const created = new Set();
      const advice = await adviceOn(statement);
      for (const indexes of [advice.plain, advice.covering]) {
        for (const index of indexes) if (!created.has(index)) await db.query(index, { queryContext: 'other.place' });
        for (const index of indexes) created.add(index);
        const plan = await planOf(db, statement, options);
        for (const index of indexes) expect(plan, `${statement}\n${index}`).toContain(`"${nameOf(index)}"`);
        expect(await sortedRows(statement), statement).toEqual(expected);
      }
      const { plain, covering } = await adviceOn(statement);
      expect([...plain, ...covering], `${statement}\n${[...created].join('\n')}`).toEqual([]);
      applied += created.size;
      // Some stay, as rivals for the later statements.
      for (const index of created) {
        if (random(4) > 0) await db.query(`DROP INDEX ${nameOf(index)} ON ${/`main`\.`(\w)`/.exec(index)[1]}`, options);
      }
    }
    expect(applied).toBeGreaterThan(STATEMENTS_PER_SEED / 3);
  },
);
