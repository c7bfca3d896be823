// An engine made of features that exist only here. static-checks.test.js has what must not compile.
import { expect, onTestFinished, test, vi } from 'vitest';
import { toSettings } from '../../src/api/settings.ts';
import { OpenDatabase } from '../../src/database/open-database.ts';
import { failure } from '../../src/errors/tuffet-error.ts';
import { createEngine } from '../../src/query/engine/statement-engine.ts';
import { internalRequest } from '../../src/query/execute/request.ts';
import { define } from '../../src/query/library/definition/definition.ts';
import { codeOf, errorOf, temporaryDirectory } from '../support/database.js';

/** Gives a function that runs statements. */
async function engineOf(...features) {
  const settings = toSettings();
  const { storage, keyspaces, indexes, lifetime } = await OpenDatabase.open(temporaryDirectory(), settings);
  onTestFinished(() => lifetime.close());
  const { store, catalog, directory } = storage;
  const services = { ...settings, databaseId: directory.id, store, catalog, keyspaces, indexes };
  const engine = createEngine(
    services,
    features.map((feature) => Object.freeze({ commands: {}, ...feature })),
  );
  return (text, options) => engine.all(engine.begin({ ...internalRequest(store), text, readOnly: false, ...options }));
}

const doubling = (name) =>
  define({ names: [name], parameters: ['n: number'], description: 'Doubles.', body: ([n]) => n * 2 });

test('a statement goes to the feature that handles its kind, which may give its rows at once or in batches', async () => {
  const run = await engineOf(
    { commands: { explain: { readOnly: true, run: async ({ statement, text }) => [statement.kind, text] } } },
    {
      commands: {
        executeFunction: {
          readOnly: true,
          async *run({ args }, execution) {
            for (const argument of args) yield [await execution.engine.evaluate(argument, execution)];
          },
        },
      },
    },
  );
  expect(await run('EXPLAIN DELETE FROM t')).toEqual(['delete', 'DELETE FROM t']);
  expect(await run('EXECUTE FUNCTION f(1 + 1, "a")')).toEqual([2, 'a']);
});

test('a read-only request reaches only handlers that allow it, and binds the statements that they run', async () => {
  const writing = vi.fn(async () => []);
  const nesting = ({ text }, execution) => execution.engine.all(execution.nested({ text }));
  const run = await engineOf({
    commands: { defineKeyspace: { readOnly: false, run: writing }, explain: { readOnly: true, run: nesting } },
  });
  for (const text of ['CREATE BUCKET b', 'EXPLAIN CREATE BUCKET b'])
    expect(await codeOf(run(text, { readOnly: true }))).toBe(1000);
  expect(writing).not.toHaveBeenCalled();
  expect(await run('EXPLAIN SELECT RAW 1', { readOnly: true })).toEqual([1]);
  await run('EXPLAIN CREATE BUCKET b');
  expect(writing).toHaveBeenCalledOnce();
});

test('what a handler throws reaches the caller as a TuffetError', async () => {
  const cause = new TypeError('a slip');
  const run = await engineOf({ commands: { explain: { readOnly: true, run: () => Promise.reject(cause) } } });
  expect(await errorOf(run('EXPLAIN SELECT 1'))).toMatchObject({ code: 5000, cause });
});

test("a feature's functions follow the rules of built-in ones, and exist only in its engine", async () => {
  const run = await engineOf({ functions: [{ title: 'New', functions: [doubling('TWICE')] }] });
  expect(await run('SELECT twice(2) a, TWICE("x") b, TWICE(MISSING) c')).toEqual([{ a: 4, b: null }]);
  expect((await errorOf(run('SELECT TWICE()'))).message).toContain('number of arguments');
  expect(await codeOf((await engineOf())('SELECT TWICE(2)'))).toBe(10101);
});

test('a call that is not built in is put to the listeners, and then to the finders', async () => {
  const steps = [];
  const checkCall = (_, { user }) => {
    steps.push('checked');
    if (user) throw failure('readOnly', 'Refused.');
  };
  const run = await engineOf(
    { findFunction: () => (steps.push('found'), doubling('MINE')) },
    { listener: { checkCall } },
  );
  expect(await run('SELECT RAW mine(ABS(-2))')).toEqual([4]);
  expect(await codeOf(run('SELECT RAW mine(1)', { user: 'guest' }))).toBe(1000);
  expect(steps).toEqual(['checked', 'found', 'checked']);
});

test('every system keyspace passes through the wrapper of every feature, wherever that is in the list', async () => {
  const keyspace = (name) => ({
    systemKeyspaces: [
      {
        name,
        rows: ({ user }) => [
          ['a', { user }],
          ['secret', {}],
        ],
      },
    ],
  });
  const wrapSystemKeyspace = (inner) => ({
    ...inner,
    rows: (viewer) => inner.rows(viewer).filter(([key]) => key !== 'secret'),
  });
  const run = await engineOf(keyspace('earlier'), { wrapSystemKeyspace }, keyspace('later'));
  for (const name of ['earlier', 'later']) {
    expect(await run(`SELECT RAW [META(k).id, k] FROM system:${name} k`, { user: 'ada' })).toEqual([
      ['a', { user: 'ada' }],
    ]);
  }
});

test('listeners take part in the order of the list, in every run, so that one sees what later ones refuse', async () => {
  const steps = [];
  const listenerOf = (name) => ({
    started: () => (steps.push(`${name} started`), (error) => steps.push(`${name} ended ${error?.code}`)),
    admit(statement, _, { request }) {
      steps.push(`${name} admits ${statement.kind}`);
      if (request.user === name) throw failure('readOnly', 'Refused.');
    },
  });
  const run = await engineOf({ listener: listenerOf('log') }, { listener: listenerOf('guard') });
  const stepsOf = async (...args) => (await Promise.allSettled([run(...args)]), steps.splice(0));
  const started = ['log started', 'guard started'];
  const admitted = [...started, 'log admits query', 'guard admits query'];
  const ended = (code) => [`log ended ${code}`, `guard ended ${code}`];
  expect(await stepsOf('SELECT 1')).toEqual([...admitted, ...ended(undefined)]);
  expect(await stepsOf('SELECT 1', { user: 'guard' })).toEqual([...admitted, ...ended(1000)]);
  expect(await stepsOf('SELEC')).toEqual([...started, ...ended(3000)]);
});

test('a listener has the last word on what an error tells', async () => {
  const run = await engineOf({ listener: { reword: () => failure('readOnly', 'Nothing to see.') } });
  expect(await errorOf(run('SELECT * FROM secrets'))).toMatchObject({ code: 1000, message: 'Nothing to see.' });
});
