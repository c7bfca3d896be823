import { expect, test } from 'vitest';
import { rowsOf } from '../support/database.js';
import { ENDLESS, startServer } from '../support/server.js';

test("a result comes in Couchbase's envelope", async () => {
  const { send } = await startServer();
  const { raw, http } = await send({
    statement: 'SELECT n, "é" AS e FROM [1, 2] n',
    client_context_id: 'x'.repeat(70),
  });
  const duration = expect.stringMatching(/^[\d.]+m?s$/);
  expect(http).toBe(200);
  expect(JSON.parse(raw)).toEqual({
    requestID: expect.stringMatching(/^[\da-f-]{36}$/),
    clientContextID: 'x'.repeat(64),
    signature: { n: 'json', e: 'json' },
    results: [
      { n: 1, e: 'é' },
      { n: 2, e: 'é' },
    ],
    status: 'success',
    metrics: { elapsedTime: duration, executionTime: duration, resultCount: 2, resultSize: 32 },
  });
  expect(await send({ statement: 'INSERT INTO t VALUES ("a", 1)' })).toMatchObject({
    signature: null,
    results: [],
    metrics: { mutationCount: 1 },
  });
  expect(await send({ statement: 'SELECT RAW 1 / 0' })).toMatchObject({
    warnings: [{ code: 5036, msg: expect.any(String) }],
    metrics: { warningCount: 1 },
  });
  const styled = { pretty: true, metrics: false, signature: false, sort_projection: true, controls: true };
  const bare = await send({ statement: 'SELECT 1 AS b, 2 AS a', scan_consistency: 'request_plus', ...styled });
  expect(Object.keys(JSON.parse(bare.raw))).toEqual(['requestID', 'results', 'status', 'controls']);
  expect(bare.raw).toContain('{\n    "a": 2,\n    "b": 1\n}');
  expect(bare.controls.stmtType).toBe('SELECT');
});

test('parameters arrive from JSON, a form or the address, with exact integers', async () => {
  const { db, send } = await startServer();
  const statement = 'SELECT RAW [$1, $big + 1, $text];';
  const expected = '[-9223372036854775808,9007199254740994,"a&b=c; 100% é+"]';
  const form = new URLSearchParams({
    statement,
    args: '[-9223372036854775808]',
    $big: '9007199254740993',
    '@text': '"a&b=c; 100% é+"',
  }).toString();
  const json = `{"statement": "${statement}", "args": [-9223372036854775808], "$big": 9007199254740993,
    "$text": "a&b=c; 100% é+"}`;
  expect((await send(form)).raw).toContain(expected);
  expect((await send(json, { headers: { 'content-type': 'application/json' } })).raw).toContain(expected);
  expect((await send(json)).raw).toContain(expected);
  expect((await send(undefined, { method: 'GET', path: `/query/service?${form}` })).raw).toContain(expected);
  expect((await send('statement=SELECT RAW $a\n & $a="spaced" & timeout=1m30s ')).results).toEqual(['spaced']);

  await send(
    '{"statement": "INSERT INTO t VALUES (\'k\', $__proto__)", "$__proto__": {"__proto__": 9007199254740993}}',
  );
  expect(await rowsOf(db, 'SELECT RAW t.__proto__ FROM t')).toEqual([9007199254740993n]);
});

test('query_context, dialect, preserve_expiry and prepared statements reach the engine', async () => {
  const { db, send } = await startServer();
  await db.collection('app.main.todos').upsert('a', { n: 1 }, { expiry: 1000 });
  const inScope = { query_context: 'default:`app`.main' };
  const update = 'UPDATE todos SET n = 2 RETURNING RAW META().expiration > 0';
  expect((await send({ statement: update, preserve_expiry: true, ...inScope })).results).toEqual([true]);
  expect((await send({ statement: update, ...inScope })).results).toEqual([false]);
  expect((await send({ statement: '1 + 1', dialect: 'analytics' })).results).toEqual([2]);

  const prepare = 'PREPARE `a b` FROM SELECT $1 * 2 AS twice';
  expect((await send({ statement: prepare, args: [1], auto_execute: true })).results).toEqual([{ twice: 2 }]);
  expect(await send({ prepared: 'a b', args: [4] })).toMatchObject({
    signature: { twice: 'json' },
    results: [{ twice: 8 }],
  });
});

test('a profile gives the rows of each operator', async () => {
  const { send } = await startServer();
  const statement = 'SELECT RAW n FROM [1, 2, 3] n WHERE n > 1';
  expect((await send({ statement })).profile).toBeUndefined();
  expect((await send({ statement, profile: 'timings' })).profile.executionTimings).toMatchObject({
    rows: 2,
    inputs: [{ operator: 'Filter', rows: 2, inputs: [{ rows: 3 }] }],
  });
});

test('a transaction spans requests by its txid, and ends with its timeout or its server', async () => {
  const { db, server, send } = await startServer();
  await db.collection('t').upsert('a', 1);
  const start = async (settings) => (await send({ statement: 'BEGIN', ...settings })).results[0].txid;
  const txid = await start();
  await send({ statement: 'INSERT INTO t VALUES ("b", 2)', txid });
  expect((await send({ statement: 'SELECT RAW t FROM t' })).results).toEqual([1]);
  expect((await send({ statement: 'SELECT RAW t FROM t', txid })).results).toEqual([1, 2]);
  await send({ statement: 'COMMIT', txid });
  expect(await rowsOf(db, 'SELECT RAW t FROM t')).toEqual([1, 2]);

  const brief = await start({ txtimeout: '1ms' });
  await expect.poll(async () => (await send({ statement: 'SELECT 1', txid: brief })).code).toBe(17010);

  const [own] = await rowsOf(db, 'BEGIN', { txTimeout: 0 });
  await start({ txtimeout: '0s' });
  await server.close();
  expect(await rowsOf(db, 'SELECT RAW id FROM system:transactions')).toEqual([own.txid]);
});

test('each fault has its HTTP status and its code', async () => {
  const { db, send } = await startServer();
  await db.query('CREATE INDEX i ON t(a)');
  const one = { statement: 'SELECT 1' };
  const write = 'statement=DELETE+FROM+t';
  for (const [http, code, body, settings] of [
    [400, 3000, { statement: 'SLECT 1' }],
    [404, 12003, { statement: 'SELECT * FROM nowhere' }],
    [404, 4040, { prepared: 'nothing' }],
    [409, 4300, { statement: 'CREATE INDEX i ON t(a)' }],
    [403, 1000, `${write}&readonly=true`],
    [403, 1000, undefined, { method: 'GET', path: `/query/service?${write}&readonly=false` }],
    [405, 1010, one, { method: 'PUT' }],
    [406, 1120, one, { headers: { accept: 'text/csv' } }],
    [404, 30603, one, { path: '/query' }],
    [400, 1050, ''],
    [400, 1050, { statement: ' ' }],
    [400, 1060, { ...one, prepared: 'p' }],
    [400, 1060, 'statement=SELECT+1&statement=SELECT+2'],
    [400, 1060, { ...one, $a: 1, '@a': 2 }],
    [400, 1065, { ...one, timeoutt: '1s' }],
    [400, 1070, { statement: 5 }],
    [400, 1070, { ...one, args: {} }],
    [400, 1070, { ...one, readonly: 'yes' }],
    [400, 1030, { ...one, scan_consistency: 'strong' }],
    [400, 1020, { ...one, format: 'XML' }],
    [400, 1020, { ...one, natural: 1 }],
    [400, 1110, { ...one, client_context_id: 'a"b' }],
    [400, 1040, { ...one, timeout: '5 parsecs' }],
    [400, 1040, '{"statement": '],
    [400, 1040, '[]', { headers: { 'content-type': 'application/json' } }],
    [400, 1040, 'statement=SELECT $a&$a=bare'],
    [400, 1040, 'statement=SELECT "x" LIKE "%cat%"'],
    [400, 1040, Buffer.from('statement=SELECT "\xe9"', 'latin1')],
    [400, 30001, `{"args": ${'['.repeat(100_000)}`],
  ]) {
    const answer = await send(body, settings);
    expect(answer, answer.raw).toMatchObject({ http, code, status: 'fatal', metrics: { errorCount: 1 } });
    expect(answer.results).toBeUndefined();
  }
  expect((await send({ statement: 'SELECT 1,\n  FROM' })).errors[0]).toMatchObject({ line: 2, column: 3 });
  expect(await send({ statement: ENDLESS, timeout: '0.02' })).toMatchObject({
    http: 200,
    status: 'timeout',
    code: 1080,
    results: [],
  });
});

test('an error after the first rows ends a well-formed body', async () => {
  const { send } = await startServer();
  const statement = 'SELECT RAW CASE WHEN n < 29999 THEN n ELSE ABORT("late") END FROM ARRAY_RANGE(0, 30000) n';
  const answer = await send({ statement });
  expect(answer).toMatchObject({ http: 200, status: 'fatal', code: 5011 });
  expect(answer.results.length).toBeGreaterThan(20_000);
  expect(answer.results).toEqual(Array.from({ length: answer.metrics.resultCount }, (_, n) => n));
});

test("a JavaScript function's failure brings its reason", async () => {
  const { db, send } = await startServer();
  await db.query('CREATE FUNCTION f() LANGUAGE JAVASCRIPT AS "function f() { throw \'no\'; }"');
  expect((await send({ statement: 'EXECUTE FUNCTION f()' })).errors).toMatchObject([
    { code: 10109, reason: { details: { Exception: 'no' } } },
  ]);
});
