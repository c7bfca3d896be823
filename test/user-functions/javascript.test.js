import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';
import { createScript, fill, runBody } from './support.js';

test('values cross in both directions unchanged', async () => {
  const db = await openDatabase();
  await createScript(db, 'function same(x) { return x; }');
  await createScript(db, 'function viaStatement(x) { var q = SELECT RAW $x; return q.next().value; }');
  const values = [
    ...[null, true, 0.1, 1e300, 2 ** 53, 2n ** 53n + 1n, -(2n ** 63n), '', '\0i1', '"\\u0000', 'é\ud800😀\u2028'],
    ...[[[], {}], new Uint8Array([0, 34, 255]), { '\0': '\0u', toJSON: 1, constructor: [2n ** 62n] }],
    JSON.parse('{"__proto__": {"__proto__": "\\u0000"}}'),
  ];
  for (const name of ['same', 'viaStatement']) {
    const rows = await rowsOf(db, `SELECT RAW ${name}(v) FROM $1 v`, { parameters: [values] });
    expect(rows.slice(0, -1)).toEqual(values.slice(0, -1));
    expect(JSON.stringify(rows.at(-1))).toBe(JSON.stringify(values.at(-1)));
  }
  await createScript(db, 'function inspect(a, b, c) { return [typeof a, a + 1n, Object.keys(b), b.x, typeof c]; }');
  expect(
    await rowsOf(db, 'SELECT inspect(9007199254740993, {"__proto__": {"x": 1}}, MISSING) r, same(MISSING) m'),
  ).toEqual([{ r: ['bigint', 9007199254740994n, ['__proto__'], null, 'undefined'] }]);
  expect(await runBody(db, 'return [new Date(0), NaN, 5n, { gone: undefined }]')).toEqual([
    '1970-01-01T00:00:00.000Z',
    null,
    5,
    {},
  ]);
});

test('a result that is no value is an error', async () => {
  const db = await openDatabase();
  const bodies = [
    'var a = []; a.push(a); return a',
    'return 2n ** 64n',
    'return new Map()',
    'return Promise.resolve(1)',
    'var a = []; for (var i = 0; i < 300; i++) a = [a]; return a',
    'Array.prototype.toJSON = () => 1; return "x"',
  ];
  for (const body of bodies) expect([body, await codeOf(runBody(db, body))]).toEqual([body, 10109]);
});

test('calls made together give what the same inline function gives', async () => {
  const db = await openDatabase();
  await fill(db, 1500);
  await db.query('CREATE FUNCTION plain(x) { CASE WHEN x % 11 = 0 THEN ABORT("eleven") ELSE x * 3 % 101 END }');
  await createScript(db, 'function script(x) { if (x % 11 === 0) throw "eleven"; return x * 3 % 101; }');
  db.defineFunction('host', (x) => (x % 11 === 0 ? Promise.reject(new Error('eleven')) : (x * 3) % 101));
  await db.query('CREATE FUNCTION wrapped(x) { script(x) }');
  const random = seededRandom(6);
  const term = (depth) =>
    depth === 0
      ? random.pick(['i.n', 'i.`group`', '5'])
      : random.pick([
          (a) => `CASE WHEN ${a} % 11 != 0 THEN @(${a}) ELSE 1 END`,
          (a) => `(${a} + ${term(depth - 1)})`,
          (a) => `ARRAY_SUM(ARRAY @(v) FOR v IN [${a}, i.n, 22] WHEN v % 11 != 0 END)`,
          (a) => `(SELECT RAW ${a} + 1 FROM [1, 2] s WHERE i.n > 3 OR @(s) > 0)[0]`,
        ])(term(depth - 1));
  for (let round = 0; round < 6; round++) {
    const statement = `SELECT RAW ${term(2)} FROM items i WHERE i.n % 11 = 0 OR @(i.n) > 30 ORDER BY i.n`;
    const mixed = statement.replaceAll('@', () => random.pick(['script', 'host', 'wrapped']));
    expect(await rowsOf(db, mixed)).toEqual(await rowsOf(db, statement.replaceAll('@', 'plain')));
  }
});

test('large results need not all fit the quota at once', async () => {
  const db = await openDatabase({ memoryQuotaMb: 16 });
  await createScript(db, 'function big(n) { return "x".repeat(300000 + n); }');
  expect(await rowsOf(db, 'SELECT RAW SUM(LENGTH(big(n)) - 300000) FROM ARRAY_RANGE(0, 60) n')).toEqual([1770]);
  expect(await codeOf(db.query('SELECT RAW big(n) FROM ARRAY_RANGE(0, 60) n'))).toBe(5500);
});

test('an uncaught exception says what was thrown and where', async () => {
  const db = await openDatabase();
  await db.collection('items').insert('taken', {});
  await createScript(
    db,
    `function fail(how) {
      var q = SELECT 1
        FROM items;
      if (how === 1) throw "plain";
      if (how === 2) throw { status: 7 }
      if (how === 3) return null.field;
      if (how === 4) throw new RangeError("far");
      INSERT INTO items VALUES ("taken", {});
    }`,
  );
  const errors = [];
  for (const how of [1, 2, 3, 4, 5]) errors.push(await errorOf(db.query(`EXECUTE FUNCTION fail(${how})`)));
  expect(errors.map(({ code }) => code)).toEqual(Array(5).fill(10109));
  expect(errors[0].message).toBe("Error executing function 'fail' (fail:fail): plain");
  expect(errors[0].reason).toEqual({
    type: 'Exceptions from JS code',
    details: { Code: '      if (how === 1) throw "plain";', Exception: 'plain', Location: 'functions/fail.js:4' },
  });
  expect(errors.slice(1).map(({ reason }) => reason.details)).toMatchObject([
    { Exception: { status: 7 }, Location: 'functions/fail.js:5' },
    { Exception: expect.stringMatching(/^TypeError/), Code: expect.stringContaining('null.field') },
    { Exception: 'RangeError: far', Stack: expect.stringMatching(/^ +at fail \(functions\/fail.js:7:\d+\)$/) },
    { Exception: { code: 12009, cause: { code: 17012 } }, Location: 'functions/fail.js:8' },
  ]);
  expect(errors[4].cause.code).toBe(12009);
});

test('inline SQL++ is found only where JavaScript has an operand', async () => {
  const db = await openDatabase();
  await fill(db, 3);
  const cases = [
    ['return ["SELECT 1;", \'DELETE FROM items;\', `SELECT ${1};`]', ['SELECT 1;', 'DELETE FROM items;', 'SELECT 1;']],
    ['// DELETE FROM items;\n /* DELETE FROM items; */ return /DELETE FROM items;"/.source', 'DELETE FROM items;"'],
    ['if (1) /select a;"/.test(""); var a = 4, g = 2; return a / g / (SELECT RAW 2).next().value', 1],
    [
      'var update = { from: 1, b: 2 }, from = { a: 1 }; delete update.from; delete from.a; return [update, from]',
      [{ b: 2 }, {}],
    ],
    ['return [select(1), ((insert) => insert * 2)(2)]; function select(x) { return x; }', [1, 4]],
    ['var o = { set x(v) {}, select: 1 }, commit = 2; for (const merge of [o]) return merge.select + commit;', 3],
    ['var n = 1; return [...(select\n raw n from `items` where n > $n)];', [2]],
    ['for (const row of SELECT * FROM [";", \'$no\'] s /* ; $no */ OFFSET 1) return row;', { s: '$no' }],
    ['var k = \'k1" OR "1\', __proto__ = 2; return SELECT RAW [$k, $__proto__];', [['k1" OR "1', 2]]],
    ['var q = WITH a AS (1) SELECT RAW a; return `${[...q]}`', '1'],
    ['var k = "k1"; delete from items use keys $k; return SELECT RAW n FROM items ORDER BY n;', [0, 2]],
  ];
  for (const [body, result] of cases) expect([body, await runBody(db, body)]).toEqual([body, result]);
  expect((await errorOf(runBody(db, 'SELECT $nobody;'))).message).toContain('nobody');
  expect((await errorOf(runBody(db, 'SELECT 1 FORM x;'))).cause.code).toBe(3000);
});

test('source is checked when it is stored', async () => {
  const db = await openDatabase();
  const create = (source) => db.query(`CREATE FUNCTION f() LANGUAGE JAVASCRIPT AS ${JSON.stringify(source)}`);
  expect(await errorOf(create('function f() {\n return 1 +; }'))).toMatchObject({
    code: 10115,
    message: expect.stringContaining('line 2'),
  });
  expect(await codeOf(create('function g() {}'))).toBe(10115);
  expect(await codeOf(create(`function f() { return ${'['.repeat(100_000)} }`))).toBe(10115);
  expect(await codeOf(create('function f() { SELECT "open; }'))).toBe(10115);
  expect(await codeOf(db.addLibrary('big', ' '.repeat(3 << 20)))).toBe(30001);
  await create('const helper = () => 1, f = () => helper(); // the end');
  expect(await rowsOf(db, 'SELECT RAW f()')).toEqual([1]);
});

test('libraries are added, listed, replaced and dropped', async () => {
  const db = await openDatabase();
  await db.collection('app.main.things').upsert('a', 1);
  await db.addLibrary('math', 'function which() { return "global"; }\nfunction count() { return args.length; }');
  await db.addLibrary('app/main/math', 'function which() { return "scoped"; }');
  expect((await db.listLibraries()).map(({ name }) => name)).toEqual(['app/main/math', 'math']);
  const create = (name, library) => db.query(`CREATE FUNCTION ${name} LANGUAGE JAVASCRIPT AS ${library}`);
  await create('app.main.a()', '"which" AT "math"');
  await create('app.main.b()', '"which" AT "app/main/math"');
  await create('howMany(...)', '"count" AT "./math"');
  await create('absent()', '"process" AT "math"');
  expect(await codeOf(create('nosy()', '"which" AT "app/main/math"'))).toBe(10114);
  const call = () => rowsOf(db, 'SELECT RAW [app.main.a(), app.main.b(), howMany(1, 2)]');
  expect(await call()).toEqual([['global', 'scoped', 2]]);
  expect(await errorOf(db.query('SELECT absent()'))).toMatchObject({ code: 10109, cause: { code: 10115 } });

  await db.addLibrary('app/main/math', 'function which() { return "new"; }');
  expect(await call()).toEqual([['global', 'new', 2]]);
  await db.dropLibrary('math');
  expect(await errorOf(call)).toMatchObject({ code: 10109, cause: { code: 30400 } });
  expect(await codeOf(db.dropLibrary('math'))).toBe(30400);
  expect(await codeOf(db.addLibrary('../math', '1'))).toBe(10114);
  expect(await codeOf(db.addLibrary('math', 'function ('))).toBe(10115);
  expect((await errorOf(db.addLibrary('app/none/math', '1'))).message).toContain('no scope');
});
