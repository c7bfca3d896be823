import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { gate } from '../support/clock.js';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';
import { fill } from './support.js';

test('host functions, synchronous or not, are known in every context and can be redefined', async () => {
  const db = await openDatabase();
  await db.collection('app.main.things').upsert('a', 1);
  db.defineFunction('kinds', (...args) => args.map((each) => typeof each));
  db.defineFunction('later', async (n) => nextTurn(n > 1 ? new Date(n) : undefined));
  const statement = 'SELECT kinds(n, MISSING, 9007199254740993) k, later(n) l FROM [1, 2] n';
  const k = ['number', 'undefined', 'bigint'];
  for (const queryContext of [undefined, 'app.main']) {
    expect(await rowsOf(db, statement, { queryContext })).toEqual([{ k }, { k, l: '1970-01-01T00:00:00.002Z' }]);
  }
  db.defineFunction('later', (n) => n);
  expect(await rowsOf(db, statement)).toMatchObject([{ l: 1 }, { l: 2 }]);
  expect(await rowsOf(db, 'EXECUTE FUNCTION later(1 + 2)')).toEqual([3]);
  expect(await codeOf(db.query('SELECT Later(1)'))).toBe(10101);
  expect(await codeOf(db.query('CREATE OR REPLACE FUNCTION later() { 1 }'))).toBe(10102);
});

test('a host function gets copies and gives copies', async () => {
  const db = await openDatabase();
  const kept = { count: 0 };
  db.defineFunction('meddle', (list) => (list.push(0), kept.count++, kept));
  expect(await rowsOf(db, 'WITH l AS ([1]) SELECT RAW [meddle(l).count, l] FROM [1, 2] n')).toEqual([
    [1, [1]],
    [2, [1]],
  ]);
});

test('its failures are 10109, and one that never answers obeys the timeout', async () => {
  const db = await openDatabase();
  const cause = new Error('no');
  db.defineFunction('rejects', () => Promise.reject(cause));
  db.defineFunction('odd', () => new Map());
  db.defineFunction('never', () => new Promise(() => {}));
  expect((await errorOf(db.query('SELECT rejects()'))).cause).toBe(cause);
  expect(await errorOf(db.query('SELECT odd()'))).toMatchObject({ code: 10109, cause: { code: 30002 } });
  expect(await codeOf(db.query('SELECT never()', { timeout: 20 }))).toBe(1080);
  expect(await codeOf(() => db.defineFunction('f', 'text'))).toBe(1070);
  expect(await codeOf(() => db.defineFunction('a.b', () => 1))).toBe(10105);
});

test('a built-in name hides a host function, with a warning', async () => {
  const db = await openDatabase();
  db.defineFunction('upper', () => 'mine');
  const { rows, meta } = await db.query('SELECT RAW [upper("a"), default:upper("a")]');
  expect([rows, meta.warnings]).toMatchObject([[['A', 'mine']], [{ code: 30402 }]]);
});

test('inside a write it may read, and writing is an error and not a deadlock', async () => {
  const db = await openDatabase();
  await fill(db, 2);
  const items = db.collection('items');
  let act;
  db.defineFunction('act', async () => {
    await nextTurn();
    await act();
    return 5;
  });
  const update = (session = db) => session.query('UPDATE items USE KEYS "k0" SET n = act()');
  const refused = { code: 10109, cause: { code: 30401 } };
  const put = (session) => session.collection('items').upsert('x', 1);
  for (act of [() => put(db), () => db.query('DELETE FROM items'), () => db.transaction(put), () => db.close()]) {
    expect(await errorOf(update())).toMatchObject(refused);
  }
  expect(await errorOf(db.transaction((tx) => ((act = () => put(tx)), update(tx))))).toMatchObject(refused);
  expect(await rowsOf(db, 'SELECT RAW n FROM items')).toEqual([0, 1]);

  const other = await openDatabase();
  const [called, updated] = [gate(), gate()];
  let afterwards;
  act = async () => {
    called.open();
    await Promise.all([items.get('k1'), db.query('SELECT * FROM items'), put(other)]);
    afterwards = updated.opened.then(() => items.upsert('after', {}));
  };
  await Promise.all([update().then(updated.open), called.opened.then(() => items.upsert('beside', {}))]);
  await afterwards;
  act = () => put(db);
  await db.query('SELECT act()');
  expect(await rowsOf(db, 'SELECT RAW META().id FROM items')).toEqual(['after', 'beside', 'k0', 'k1', 'x']);
});
