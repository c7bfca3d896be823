import { expect, test } from 'vitest';
import { rowsOf } from '../support/database.js';
import { basic, ENDLESS, startServer } from '../support/server.js';

const ADD = 'function add(a, b) { return a + b; }';

async function start(options) {
  const started = await startServer(options);
  const call = async (method, path, body, settings) => {
    const { http, raw } = await started.send(body, { method, path, ...settings });
    return http === 200 ? JSON.parse(raw) : http;
  };
  return { ...started, call };
}

test('a response has the phases, the count of sorted rows, and the memory used under a quota', async () => {
  const { db, send } = await start();
  await db.collection('things').upsertMany([1, 2, 3].map((n) => [`k${n}`, { n }]));
  const statement = 'SELECT RAW (SELECT RAW x FROM [t.n] x ORDER BY x) FROM things t ORDER BY n DESC LIMIT 1';
  const { metrics, profile } = await send({ statement, profile: 'phases', memory_quota: 1 });
  expect(metrics.sortCount).toBe(3);
  expect(metrics.usedMemory).toBeGreaterThan(0);
  expect(profile).toMatchObject({
    phaseCounts: { primaryScan: 3 },
    phaseOperators: { sort: 2 },
    servicingHost: expect.stringMatching(/^127.0.0.1:\d+$/),
    executionTimings: { operator: 'Project' },
  });
  expect(Object.keys(profile.phaseTimes)).toEqual(expect.arrayContaining(['parse', 'plan', 'authorize', 'run']));
  expect(Date.parse(profile.requestTime)).not.toBeNaN();

  const large = 'SELECT RAW LENGTH(REPEAT("x", 5e6))';
  expect((await send({ statement: large, memory_quota: 1 })).code).toBe(5500);
  expect((await send({ statement: large, memory_quota: 0 })).metrics).not.toHaveProperty('sortCount');
  expect((await send({ statement: large, memory_quota: -1 })).code).toBe(1070);
});

test('active requests are listed and cancelled', async () => {
  const { call, send, running } = await start({ maxConcurrent: 1 });
  const answer = send({ statement: ENDLESS });
  await expect.poll(running, { timeout: 60_000 }).toBe(1);
  const [request, ...others] = await call('GET', '/admin/active_requests');
  expect([request.statement, others]).toEqual([ENDLESS, []]);
  expect(await call('GET', '/admin/indexes/active_requests')).toEqual([request.requestId]);
  expect(await call('GET', `/admin/active_requests/${request.requestId}`)).toMatchObject({ state: 'running' });
  expect(await call('DELETE', `/admin/active_requests/${request.requestId}`)).toBe(true);
  expect((await answer).status).toBe('stopped');
  expect(await call('GET', `/admin/active_requests/${request.requestId}`)).toBe(404);
});

test('prepared statements are listed and removed', async () => {
  const { db, call } = await start();
  await db.query('PREPARE `a b` AS SELECT 1');
  expect(await call('GET', '/admin/prepareds')).toMatchObject([{ name: 'a b' }]);
  expect(await call('GET', '/admin/prepareds', undefined, { headers: { authorization: undefined } })).toBe(401);
  expect(await call('DELETE', '/admin/prepareds/a%20b')).toBe(true);
  expect(await call('GET', '/admin/prepareds')).toEqual([]);
});

test('libraries are created, read and deleted, globally and in a scope', async () => {
  const { db, call } = await start();
  await db.query('CREATE BUCKET app');
  const inScope = '?bucket=app&scope=_default';
  for (const place of ['', inScope]) await call('POST', `/evaluator/v1/libraries/math${place}`, ADD);
  await db.query('CREATE FUNCTION plus(a, b) LANGUAGE JAVASCRIPT AS "add" AT "math"');
  expect(await rowsOf(db, 'SELECT RAW plus(1, 2)')).toEqual([3]);
  expect(await call('GET', `/evaluator/v1/libraries${inScope}`)).toEqual([
    { name: 'math', bucket: 'app', scope: '_default', code: ADD },
  ]);
  await call('DELETE', `/evaluator/v1/libraries/math${inScope}`);
  expect(await call('GET', '/evaluator/v1/libraries')).toEqual([{ name: 'math', bucket: '', scope: '', code: ADD }]);
  expect(await call('GET', '/evaluator/v1/libraries/math')).toEqual({ math: ADD });
  expect(await call('GET', `/evaluator/v1/libraries/math${inScope}`)).toBe(404);
  expect(await call('GET', '/evaluator/v1/libraries?bucket=app')).toBe(400);
  expect(await call('POST', '/evaluator/v1/libraries/broken', 'function (')).toBe(400);
});

test('libraries need their role, and a read-only server changes nothing', async () => {
  const { db, call } = await start();
  await db.addLibrary('math', ADD);
  await db.query('CREATE USER ida PASSWORD "secret-1"');
  const asIda = (method, path) => call(method, `/evaluator/v1/libraries${path}`, undefined, basic('ida', 'secret-1'));
  expect([await asIda('GET', ''), await asIda('GET', '/math'), await asIda('DELETE', '/math')]).toEqual([[], 403, 403]);
  await db.query('GRANT query_manage_global_external_functions TO ida');
  expect(await asIda('GET', '/math')).toEqual({ math: ADD });

  const readOnly = await start({ readOnly: true });
  expect(await readOnly.call('POST', '/evaluator/v1/libraries/math', ADD)).toBe(403);
});
