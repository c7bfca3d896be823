import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { seededRandom } from '../support/random.js';

async function valueOf(db, expression, ...parameters) {
  return (await rowsOf(db, `SELECT RAW ${expression}`, { parameters }))[0];
}

test('set operations agree with their definitions by comprehension', async () => {
  const db = await openDatabase();
  const random = seededRandom(18);
  const members = [0, 1, '1', true, '', [], [1], [[1]], {}, { a: 1 }, { a: [1] }, 2n ** 60n, 2n ** 60n + 1n];
  const array = () => Array.from({ length: random(12) }, () => random.pick(members));
  const statement = `SELECT
      ARRAY_SORT(ARRAY_UNION($1, $2, $3)) = (SELECT RAW h.v FROM held h ORDER BY h.v) AS \`union\`,
      ARRAY_SORT(ARRAY_INTERSECT($1, $2, $3)) = (SELECT RAW h.v FROM held h WHERE h.n = 3 ORDER BY h.v) AS \`intersect\`,
      ARRAY_SORT(ARRAY_SYMDIFF($1, $2, $3)) = (SELECT RAW h.v FROM held h WHERE h.n = 1 ORDER BY h.v) AS once,
      ARRAY_SORT(ARRAY_SYMDIFFN($1, $2, $3)) = (SELECT RAW h.v FROM held h WHERE h.n != 2 ORDER BY h.v) AS odd,
      ARRAY_EXCEPT($1, $2) = ARRAY v FOR v IN $1 WHEN v NOT IN $2 END AS \`except\`
    LET held = (SELECT DISTINCT v, LEN(ARRAY 1 FOR a IN [$1, $2, $3] WHEN v IN a END) AS n
      FROM [$1, $2, $3] AS part UNNEST part AS v)`;
  for (let round = 0; round < 100; round++) {
    expect(await rowsOf(db, statement, { parameters: [array(), array(), array()] })).toEqual([
      { union: true, intersect: true, once: true, odd: true, except: true },
    ]);
  }
});

test('OBJECT_FIELD follows every path that OBJECT_PAIRS_NESTED writes', async () => {
  const db = await openDatabase();
  const random = seededRandom(7);
  const names = [
    'a',
    'i',
    'select',
    'two words',
    'a.b',
    'x[0]',
    '`',
    'a`b`',
    '',
    '0',
    'é-1',
    '__proto__',
    'line\nbreak',
  ];
  const members = (depth) => Array.from({ length: 1 + random(3) }, () => value(depth - 1));
  const object = (depth) => Object.fromEntries(members(depth).map((member) => [random.pick(names), member]));
  const value = (depth) => (depth === 0 ? random(1000) : random.pick([object, members])(depth));
  for (let round = 0; round < 60; round++) {
    const document = object(3);
    const pairs = await valueOf(db, 'OBJECT_PAIRS_NESTED($1, {"composites": true})', document);
    const read = await valueOf(db, 'ARRAY OBJECT_FIELD($1, p.name) FOR p IN $2 END', document, pairs);
    expect(pairs.length).toBeGreaterThan(2);
    expect(JSON.stringify(read)).toBe(JSON.stringify(pairs.map(({ val }) => val)));
  }
});

test('md4 gives the digests of RFC 1320', async () => {
  const db = await openDatabase();
  const digests = new Map([
    ['', '31d6cfe0d16ae931b73c59d7e0c089c0'],
    ['message digest', 'd9130a8164549fe818874806e1c7014b'],
    ['ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789', '043f8582f241db351ce627e153e7f0e4'],
    ['1234567890'.repeat(8), 'e33b4ddc9c38f2199c3e7b164fcc0536'],
  ]);
  for (const [text, digest] of digests) expect(await valueOf(db, 'HASHBYTES($1, "md4")', text)).toBe(digest);
});

test('HASHBYTES and BASE64 work on the bytes of a binary document', async () => {
  const db = await openDatabase();
  const random = seededRandom(3);
  const bytes = Uint8Array.from({ length: 1000 }, () => random(256));
  await db.collection('files').insert('f', bytes);
  const of = async (call, ...parameters) => (await rowsOf(db, `SELECT RAW ${call} FROM files f`, { parameters }))[0];
  for (const algorithm of ['md5', 'sha224', 'sha256', 'sha384', 'sha512', 'sha512/224', 'sha512/256']) {
    const digest = createHash(algorithm.replace('/', '-')).update(bytes).digest('hex');
    expect(await of('HASHBYTES(f, $1)', algorithm)).toBe(digest);
  }
  expect(parseInt(await of('HASHBYTES(f, "crc32")'), 16)).toBe(crc32(bytes));
  expect(await of('BASE64(f)')).toBe(Buffer.from(bytes).toString('base64'));
  expect(await of('BASE64_DECODE(BASE64(f))')).toEqual(bytes);
});

test('ABORT keeps its whole reason, in the message and as the cause', async () => {
  const db = await openDatabase();
  const reason = 'why '.repeat(100);
  const error = await errorOf(valueOf(db, 'ABORT($1)', reason));
  expect(error).toMatchObject({ code: 5011, cause: reason, message: expect.stringContaining(reason) });
});

test('a fault in the text of EVALUATE or FORMALIZE is placed in that text', async () => {
  const db = await openDatabase();
  for (const name of ['EVALUATE', 'FORMALIZE']) {
    const error = await errorOf(valueOf(db, `${name}($1)`, 'SELECT 1,\n  nonesuch(2)'));
    expect(error).toMatchObject({ code: 10101, line: 2, column: 3 });
  }
});

test("EVALUATE reads the state of its caller's start, in keyspaces that the caller does not name", async () => {
  const db = await openDatabase();
  const counters = db.collection('counters');
  await counters.insert('c', { n: 1 });
  const statement = `SELECT RAW EVALUATE("SELECT RAW n FROM counters USE KEYS 'c'", [i])[0] FROM ARRAY_RANGE(0, 3000) AS i`;
  const seen = [];
  for await (const n of db.stream(statement)) if (seen.push(n) === 1) await counters.replace('c', { n: 2 });
  expect(seen).toEqual(Array(3000).fill(1));
});

test('NODE_UUID stays the same across openings, and differs between databases', async () => {
  const directory = temporaryDirectory();
  const first = await openDatabase({}, directory);
  const id = await valueOf(first, 'NODE_UUID("")');
  await first.close();
  expect(await valueOf(await openDatabase({}, directory), 'NODE_UUID("")')).toBe(id);
  expect(await valueOf(await openDatabase(), 'NODE_UUID("")')).not.toBe(id);
});
