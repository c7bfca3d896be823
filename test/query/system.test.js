import { expect, test } from 'vitest';
import { until } from '../support/clock.js';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';

const ENDLESS = 'SELECT RAW COUNT(*) FROM ARRAY_RANGE(0, 99999) a, ARRAY_RANGE(0, 99999) b WHERE a + b < 0';
const history = (db) => rowsOf(db, 'SELECT RAW r FROM system:completed_requests r');

test('the threshold is an option of open, and can change while open', async () => {
  const db = await openDatabase({ completedThresholdMs: 3_600_000 });
  await db.query('SELECT 1');
  db.configure({ completedThresholdMs: 0 });
  await db.query('SELECT 2');
  db.configure({});
  await db.query('SELECT 3');
  db.configure({ completedThresholdMs: -1 });
  await db.query('SELECT 4');
  expect((await history(db)).map(({ statement }) => statement)).toEqual(['SELECT 2', 'SELECT 3']);
  for (const options of [{ completedThresholdMs: -2 }, { completedThresholdMs: NaN }, { cacheMb: 1 }]) {
    expect((await errorOf(() => db.configure(options))).message).toMatch(/option/);
  }
});

test('a completed request says what ran and how it ended', async () => {
  const db = await openDatabase({ completedThresholdMs: 0 });
  await db.query('INSERT INTO c VALUES ("a", 1), ("b", 2) RETURNING 1', { queryContext: 'app.main' });
  await codeOf(db.query(ENDLESS, { timeout: 5 }));
  await codeOf(db.query('SELEC'));
  await db.query('PREPARE p AS SELECT RAW $1');
  await db.query('EXECUTE p USING [1]');
  expect(await history(db)).toMatchObject([
    { statementType: 'INSERT', state: 'completed', resultCount: 2, mutations: 2, queryContext: 'default:app.main' },
    { statement: ENDLESS, state: 'timeout', errorCount: 1, errors: [{ code: 1080 }] },
    { statement: 'SELEC', state: 'completed', errors: [{ code: 3000 }] },
    { statementType: 'PREPARE', errorCount: 0 },
    { statementType: 'EXECUTE', preparedName: 'p', preparedText: 'SELECT RAW $1', resultCount: 1 },
  ]);
  const timedOut = 'SELECT RAW STR_TO_DURATION(elapsedTime) > 0 FROM system:completed_requests WHERE state = "timeout"';
  expect(await rowsOf(db, timedOut)).toEqual([true]);
});

test('no parameter value or password is kept', async () => {
  const db = await openDatabase({ completedThresholdMs: 0 });
  await db.query('PREPARE p AS SELECT RAW $1');
  const statements = [
    ['SELECT ABORT($1)', { parameters: ['hunter2'] }],
    ['EXECUTE p USING ["hunter2"]'],
    ['CREATE USER ada PASSWORD "hunter2"'],
    ['alter user ada pasword hunter2'],
    ["PREPARE q AS ALTER USER ada PASSWORD 'hunter2'"],
    ['EXECUTE q'],
    [`/* it's */ WITH o AS ({"user": "ada:\\"hunter2"}) SELECT ${' '.repeat(20_000)} CURL(1, o)`],
    ["SELECT EVALUATE(\"SELECT CURL(1, {'user': 'hunter2'})\")"],
    ['SELECT CURL(1, {"header": "hunter2'],
  ];
  for (const [text, options] of statements) await db.query(text, options).catch(() => {});
  const kept = [...(await history(db)), ...(await rowsOf(db, 'SELECT RAW p FROM system:prepareds p'))];
  expect(kept).toHaveLength(statements.length + 3);
  expect(JSON.stringify(kept)).not.toContain('hunter2');
});

test('the history is bounded in entries and in the length of each', async () => {
  const db = await openDatabase({ completedThresholdMs: 0 });
  for (let count = 0; count < 4005; count++) await db.query('SELECT 1');
  await db.query(`SELECT "${'x'.repeat(100_000)}"`);
  db.configure({ completedThresholdMs: -1 });
  const kept = await history(db);
  expect(kept).toHaveLength(4000);
  expect(kept.at(-1).statement).toBe(`SELECT "${'x'.repeat(16_376)} …`);
  const { meta } = await db.query('DELETE FROM system:completed_requests WHERE statement = "SELECT 1"');
  expect(meta.metrics.mutationCount).toBe(3999);
});

test.each([
  ['a read', ENDLESS],
  ['a write that holds the writer', `INSERT INTO c (KEY "k", VALUE n) SELECT (${ENDLESS}) AS n`],
])('DELETE FROM system:active_requests cancels %s', async (_, statement) => {
  const db = await openDatabase({ completedThresholdMs: 0 });
  await db.query('INSERT INTO c VALUES ("a", 1)');
  const outcome = codeOf(db.query(statement));
  const find = 'SELECT RAW requestId FROM system:active_requests WHERE statement = $1 AND state = "running"';
  const id = await until(async () => (await rowsOf(db, find, { parameters: [statement] }))[0]);
  await db.query('DELETE FROM system:active_requests WHERE requestId = $1', { parameters: [id] });
  expect(await outcome).toBe(5008);
  expect((await history(db)).find(({ requestId }) => requestId === id).state).toBe('stopped');
  expect(await rowsOf(db, 'SELECT RAW META().id FROM c')).toEqual(['a']);
});

test('a stream is active until it is left', async () => {
  const db = await openDatabase();
  const count = 'SELECT RAW COUNT(*) FROM system:active_requests';
  const stream = db.stream('SELECT RAW n FROM [1, 2] n');
  await stream.next();
  expect(await rowsOf(db, count)).toEqual([2]);
  await stream.return();
  expect(await rowsOf(db, count)).toEqual([1]);
});

test('an error in a prepared statement is located in its own text', async () => {
  const db = await openDatabase();
  await db.query('\n\nPREPARE p AS SELECT 1,\n  $missing_one');
  const { line, column, message } = await errorOf(db.query('EXECUTE p'));
  expect([line, column]).toEqual([2, 3]);
  expect(message).toContain('  $missing_one\n');
});

test('a statement without a name is named after its text, and outlives the plan cache', async () => {
  const db = await openDatabase({ cacheMb: 0 });
  const nameOf = async (text) => (await rowsOf(db, `PREPARE ${text}`))[0].name;
  const name = await nameOf('SELECT RAW 1');
  expect(name).toMatch(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
  expect(await nameOf('FORCE SELECT RAW 1')).toBe(name);
  expect(await nameOf('SELECT RAW 2')).not.toBe(name);
  expect(await rowsOf(db, `EXECUTE "${name}"`)).toEqual([1]);
});

test('past the bound, the prepared statement unused for longest is forgotten', async () => {
  const db = await openDatabase();
  const prepare = (name) => db.query(`PREPARE ${name} AS SELECT RAW "${name}" --${' '.repeat(12 * 2 ** 20)}`);
  await prepare('a');
  await prepare('b');
  await db.query('EXECUTE a');
  await prepare('c');
  expect(await rowsOf(db, 'SELECT RAW name FROM system:prepareds ORDER BY name')).toEqual(['a', 'c']);
});
