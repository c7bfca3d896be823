import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';
import { begin } from '../support/transactions.js';

const UNIQUE_VIOLATION = 30200;
const BY_N = 'SELECT RAW META().id FROM t USE INDEX (by_n) WHERE n = $1 ORDER BY META().id';

async function openIndexed(definition) {
  const db = await openDatabase({ durability: 'process' });
  await db.query('INSERT INTO t VALUES ("a", {"n": 1}), ("b", {"n": 2})');
  if (definition) await db.query(definition);
  return db;
}

test("a transaction's index scans show its snapshot and its own writes", async () => {
  const db = await openIndexed('CREATE INDEX by_n ON t(n)');
  const run = await begin(db);
  await db.query('INSERT INTO t VALUES ("later", {"n": 5})');
  await run('UPSERT INTO t VALUES ("a", {"n": 4}), ("c", {"n": 3})');
  const page = 'SELECT RAW n FROM t USE INDEX (by_n) WHERE n > 0 ORDER BY n DESC LIMIT 5';
  expect(JSON.stringify((await run(`EXPLAIN ${page}`))[0].plan)).toContain('by_n');
  expect([await run(page), await rowsOf(db, page)]).toEqual([
    [4, 3, 2],
    [5, 2, 1],
  ]);
});

test('a unique index holds inside a transaction, and between two at the commit', async () => {
  const db = await openIndexed('CREATE UNIQUE INDEX by_n ON t(n)');
  const [first, second] = [await begin(db), await begin(db)];
  expect(await codeOf(first('INSERT INTO t VALUES ("c", {"n": 1})'))).toBe(UNIQUE_VIOLATION);
  await first('INSERT INTO t VALUES ("c", {"n": 3})');
  await second('INSERT INTO t VALUES ("d", {"n": 3})');
  await first('COMMIT');
  expect(await errorOf(second('COMMIT'))).toMatchObject({ code: 17007, cause: { code: UNIQUE_VIOLATION } });
  expect(await rowsOf(db, BY_N, { parameters: [3] })).toEqual(['c']);
});

test('a transaction can swap unique values, and only one of several takes a free one', async () => {
  const db = await openIndexed('CREATE UNIQUE INDEX by_n ON t(n)');
  await db.transaction(async (tx) => {
    for (const [key, n] of [
      ['a', 0],
      ['b', 1],
      ['a', 2],
    ])
      await tx.collection('t').replace(key, { n });
  });
  expect(await rowsOf(db, BY_N, { parameters: [1] })).toEqual(['b']);
  const claims = ['x', 'y', 'z'].map((key) => db.transaction((tx) => tx.collection('t').insert(key, { n: 9 })));
  const codes = (await Promise.allSettled(claims)).map(({ reason }) => reason?.code);
  expect(codes.sort()).toEqual([UNIQUE_VIOLATION, UNIQUE_VIOLATION, undefined]);
});

test('an index that is newer than a transaction gives it the right rows, and gets its writes', async () => {
  const db = await openIndexed();
  const run = await begin(db);
  await run('INSERT INTO t VALUES ("c", {"n": 1})');
  await db.query('CREATE INDEX by_n ON t(n)');
  await run('INSERT INTO t VALUES ("d", {"n": 1})');
  expect(await run(BY_N, { parameters: [1] })).toEqual(['a', 'c', 'd']);
  expect(await run('DELETE FROM t WHERE n = 2 RETURNING RAW META().id')).toEqual(['b']);
  await run('COMMIT');
  expect(await rowsOf(db, BY_N, { parameters: [1] })).toEqual(['a', 'c', 'd']);
  expect(await rowsOf(db, BY_N, { parameters: [2] })).toEqual([]);
});

test.each([1, 2, 3])('interleaved transactions agree with a model of snapshot isolation (seed %i)', async (seed) => {
  const random = seededRandom(seed);
  const db = await openIndexed('CREATE INDEX by_n ON t(n)');
  // Each write makes a new object, so identity says whether a document has changed.
  const committed = new Map([
    ['a', { n: 1 }],
    ['b', { n: 2 }],
  ]);
  const outside = { run: (statement, options) => rowsOf(db, statement, options), state: committed };
  const open = [];
  const outcomes = new Set();

  const end = async ({ run, base, state }) => {
    const written = [...new Set([...base.keys(), ...state.keys()])].filter((key) => base.get(key) !== state.get(key));
    const conflicts = written.some((key) => base.get(key) !== committed.get(key));
    outcomes.add(conflicts);
    if (conflicts) return expect(await codeOf(run('COMMIT'))).toBe(17007);
    await run('COMMIT');
    for (const key of written) {
      if (state.has(key)) committed.set(key, state.get(key));
      else committed.delete(key);
    }
  };

  for (let step = 0; step < 400; step++) {
    const at = random(3);
    open[at] ??= { run: await begin(db, { txTimeout: 0 }), base: new Map(committed), state: new Map(committed) };
    const actor = random(6) === 0 ? outside : open[at];
    const [key, n, action] = [random.pick([...'abcdefghijkl']), random(4), random(20)];
    const having = (value) => [...actor.state.keys()].filter((each) => actor.state.get(each).n === value).sort();
    if (action < 8) {
      await actor.run('UPSERT INTO t VALUES ($1, {"n": $2})', { parameters: [key, n] });
      actor.state.set(key, { n });
    } else if (action < 10) {
      await actor.run('UPDATE t SET n = (n + 1) % 4 WHERE n = $1', { parameters: [n] });
      for (const each of having(n)) actor.state.set(each, { n: (n + 1) % 4 });
    } else if (action < 12) {
      await actor.run('DELETE FROM t USE KEYS $1', { parameters: [key] });
      actor.state.delete(key);
    } else if (actor === outside) {
      if (action < 14)
        await db.query(random(3) === 0 ? 'DROP INDEX IF EXISTS by_n ON t' : 'CREATE INDEX IF NOT EXISTS by_n ON t(n)');
    } else if (action < 14) {
      await actor.run('SAVEPOINT s');
      actor.saved = new Map(actor.state);
    } else if (action < 16 && actor.saved) {
      await actor.run('ROLLBACK TO SAVEPOINT s');
      actor.state = new Map(actor.saved);
    } else {
      await end(actor);
      open[at] = undefined;
      continue;
    }
    expect(await actor.run(BY_N, { parameters: [n] })).toEqual(having(n));
    expect(await actor.run('SELECT RAW COUNT(*) FROM t')).toEqual([actor.state.size]);
  }
  expect(outcomes).toEqual(new Set([true, false]));
});
