import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as timer } from 'node:timers/promises';
import { build } from 'esbuild';
import { open } from 'tuffet';
import { expect, test, vi } from 'vitest';
import { serve } from '../curl/support.js';
import { until } from '../support/clock.js';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT, startNode, startScript } from '../support/processes.js';
import { createScript, runBody } from './support.js';

test('a function has no way to the host', async () => {
  const db = await openDatabase();
  const names = ['process', 'require', 'fetch', 'setTimeout', 'console', 'Buffer', 'WebAssembly', 'std', 'os'];
  const body = `var error; try { N1QL('nonsense') } catch (e) { error = e }
    return [globalThis, N1QL, N1QL('SELECT 1'), error].flatMap((start) => {
      const global = start.constructor.constructor('return this')();
      return ${JSON.stringify(names)}.filter((name) => name in global);
    });`;
  expect(await runBody(db, body)).toEqual([]);
});

test('functions share no globals, even when they come from one library', async () => {
  const db = await openDatabase();
  await db.addLibrary(
    'shared',
    `var count = 0;
     function spoil() { count++; Object.prototype.spoilt = true; JSON.stringify = N1QL = Math.abs = null; return 1; }
     function look() { return [count, 'spoilt' in {}, Math.abs(-1), ...N1QL('SELECT RAW 2')]; }`,
  );
  for (const name of ['spoil', 'look']) {
    await db.query(`CREATE FUNCTION ${name}() LANGUAGE JAVASCRIPT AS "${name}" AT "shared"`);
  }
  expect(await rowsOf(db, 'SELECT RAW [spoil(), look()]')).toEqual([[1, [0, false, 1, 2]]]);
  expect({}).not.toHaveProperty('spoilt');
});

/** Each body fails in turn, with the event loop running meanwhile, and then a sound one works. */
async function expectStopped(javascript, message, bodies) {
  const db = await openDatabase({ javascript });
  await createScript(db, 'function spin() { for (;;) {} }');
  for (const body of bodies) {
    await createScript(db, `function body() { ${body} }`);
    const outcome = errorOf(db.query('SELECT body()'));
    if (message.test('time limit')) expect(await Promise.race([outcome, timer(100, 'timer')])).toBe('timer');
    expect([body, await outcome]).toMatchObject([body, { code: 10109, message: expect.stringMatching(message) }]);
  }
  expect(await runBody(db, 'return 1')).toBe(1);
}

test('every kind of endless loop ends at the time limit, while timers fire', () =>
  expectStopped({ timeout: 300 }, /time limit/, [
    'for (;;) try { for (;;) {} } catch (e) {}',
    'for (;;) try { N1QL("SELECT 1") } catch (e) {}',
    'try { N1QL("SELECT spin()") } catch (e) {}',
    'return Array.prototype.includes.call({ length: 2 ** 53 - 1 }, 1)',
    'throw { get a() { return /(a+)+b/.test("a".repeat(99)) } }',
  ]));

test('runaway allocation ends at the memory limit, even if it is caught', () =>
  expectStopped({ memoryMb: 32 }, /out of memory/, [
    'for (var all = []; ; ) try { all.push(new Uint8Array(1e6)) } catch (e) {}',
    'return new ArrayBuffer(1e9).byteLength',
  ]));

test('deep recursion ends at the stack limit', () =>
  expectStopped({}, /stack/, [
    'return (function down(n) { return down(n + 1) + 1 })(0)',
    'return JSON.parse("[".repeat(1e6))',
  ]));

test('the time limit is for one call, not for a statement', async () => {
  const db = await openDatabase({ javascript: { timeout: 500 } });
  await createScript(db, 'function slow() { for (var end = Date.now() + 10; Date.now() < end; ); return 1; }');
  expect(await rowsOf(db, 'SELECT RAW SUM(slow()) FROM ARRAY_RANGE(0, 70) n')).toEqual([70]);
});

test('a stuck call holds up no other, and ends with its timeout, its signal or the database', async () => {
  const db = await openDatabase({ javascript: { timeout: 600_000 } });
  await createScript(db, 'function spin(forever) { while (forever); return 1; }');
  await db.query('SELECT spin(FALSE)');
  expect(await errorOf(db.query('SELECT spin(TRUE)', { timeout: 500 }))).toMatchObject({
    code: 10109,
    cause: { code: 1080 },
  });
  expect(await codeOf(db.query('SELECT spin(TRUE)', { signal: AbortSignal.timeout(100) }))).toBe(5008);
  const stuck = codeOf(db.query('SELECT spin(TRUE)'));
  await until(async () => (await rowsOf(db, 'SELECT 1 FROM system:active_requests')).length === 2);
  expect(await rowsOf(db, 'SELECT RAW spin(FALSE)')).toEqual([1]);
  await db.close();
  expect(await stuck).toBe(1181);
});

test('a timeout shorter than the start of the sandbox does not keep it from starting', async () => {
  const db = await openDatabase();
  await createScript(db, 'function one() { return 1; }');
  await vi.waitFor(() => db.query('SELECT one()', { timeout: 40 }), { timeout: 60_000, interval: 1 });
});

test('wrong limits are refused', async () => {
  for (const javascript of [{ timeout: 0 }, { memoryMb: 1 }, { memory: 64 }, 5]) {
    expect(await codeOf(open(temporaryDirectory(), { javascript }))).toBe(1070);
  }
});

const USE_A_FUNCTION = `
  const db = await open(args[0], { curl: { allowed_urls: [args[1]] } });
  await db.query('CREATE FUNCTION f(u) LANGUAGE JAVASCRIPT AS "function f(u) { return SELECT RAW CURL($u).url; }"');
  console.log(JSON.stringify((await db.query('EXECUTE FUNCTION f($1)', { parameters: [args[1] + '/ok'] })).rows));`;
const SUCCESS = { code: 0, stdout: '[["/ok"]]\n', stderr: '' };

test('the sandbox starts on first use, ends on close, and keeps no process alive', async () => {
  const { url } = await serve();
  expect(await startScript(USE_A_FUNCTION, [temporaryDirectory(), url]).finished).toMatchObject(SUCCESS);
  const counting = `let threads = 0;
    process.on('worker', (worker) => (threads++, worker.on('exit', () => threads--)));
    const db = await open(args[0]);
    await db.query('CREATE FUNCTION f() LANGUAGE JAVASCRIPT AS "function f() {}"');
    for (const step of [() => db.query('SELECT 1'), () => db.query('SELECT f()'), () => db.close()]) {
      await step();
      console.log(threads);
    }`;
  expect(await startScript(counting, [temporaryDirectory()]).finished).toMatchObject({ code: 0, stdout: '0\n1\n0\n' });
});

test.each(['mjs', 'cjs'])('it works in a worker thread of an application bundled as .%s', async (extension) => {
  const { url } = await serve();
  const directory = temporaryDirectory();
  const outfile = join(directory, `app.${extension}`);
  const contents = `import { open } from 'tuffet';
    const args = process.argv.slice(2);
    (async () => { ${USE_A_FUNCTION} await db.close(); })();`;
  await build({
    stdin: { contents, resolveDir: PROJECT_ROOT },
    outfile,
    bundle: true,
    logLevel: 'error',
    platform: 'node',
    format: extension === 'mjs' ? 'esm' : 'cjs',
    external: ['classic-level', 'better-sqlite3'],
  });
  symlinkSync(join(PROJECT_ROOT, 'node_modules'), join(directory, 'node_modules'), 'junction');
  const main = join(directory, 'main.cjs');
  writeFileSync(main, `new (require('worker_threads').Worker)(process.argv[2], { argv: process.argv.slice(3) });`);
  expect(await startNode([main, outfile, join(directory, 'data'), url]).finished).toMatchObject(SUCCESS);
});

test('two users of one function share no globals', async () => {
  const db = await openDatabase();
  await createScript(db, 'function swap(x) { var old = globalThis.kept; globalThis.kept = x; return old; }');
  for (const user of ['ann', 'bob']) {
    await db.query(`CREATE USER ${user} PASSWORD "long enough"`);
    await db.query(`GRANT admin TO ${user}`);
    expect(await rowsOf(db, 'SELECT RAW swap($1)', { user, parameters: [user] })).toEqual([null]);
  }
});
