import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { createIndex, DISTANCES, fill, keyOf, nearest, trueNearest, vectorSource } from '../support/vectors.js';

async function indexed(tail = '', options = {}, count = 2000) {
  const db = await openDatabase({ durability: 'process' });
  const draw = vectorSource(5, 8);
  const documents = await fill(db, draw, count);
  await createIndex(db, { dimension: 8, description: 'IVF20,SQ8', ...options }, tail);
  return { db, draw, documents };
}

async function planOf(db, statement, parameters) {
  return JSON.stringify(await rowsOf(db, `EXPLAIN ${statement}`, { parameters }));
}

test.each(['', 'INCLUDE (`group`, n)'])('a selective filter widens the probe %s', async (tail) => {
  const { db, draw, documents } = await indexed(tail);
  let found = 0;
  for (let group = 0; group < 10; group++) {
    const query = draw();
    const keys = await nearest(db, query, 10, { where: `\`group\` = ${group}`, settings: '2' });
    expect(keys.map((key) => documents.get(key).group)).toEqual(Array(10).fill(group));
    const truth = trueNearest(documents, query, 10, (document) => document.group === group);
    found += keys.filter((key) => truth.includes(key)).length;
  }
  expect(found).toBeGreaterThan(90);
  const few = await nearest(db, draw(), 10, { where: 'n % 700 = 3', settings: '1' });
  expect(few.sort()).toEqual([3, 703, 1403].map(keyOf));
  expect(await nearest(db, draw(), 10, { where: 'n < 0', settings: '1' })).toEqual([]);
  expect(new Set(await nearest(db, draw(), 5000, { settings: '1' })).size).toBe(2000);
});

test('every form of the query uses the index, and with all lists and a rerank gives what VECTOR_DISTANCE gives', async () => {
  const { db, draw } = await indexed('INCLUDE (`group`)');
  const query = draw();
  await db.collection('questions').upsertMany([
    ['a', { v: query, group: 3 }],
    ['b', { v: draw(), group: 4 }],
  ]);
  await db.collection('groups').upsertMany([1, 2, 3].map((group) => [`${group}`, { group, tags: ['x', 'y'] }]));
  const asked = 'WITH asked AS (SELECT RAW v FROM questions USE KEYS "a")';
  const forms = [
    'SELECT i.n, <i.v, $1> AS d FROM items i ORDER BY d LIMIT 5 OFFSET 20',
    'SELECT i.*, META(i).id FROM items i WHERE i.`group` IN [1, 2] AND i.n > 100 ORDER BY <i.v, $1> LIMIT 5',
    'SELECT META(i).id, i.`group`, d FROM items i LET e = i.v, q = $1, d = <e, q> WHERE d > 1 ORDER BY d LIMIT 5',
    'SELECT RAW i.n FROM items i WHERE <i.v, $1> < 0.6 ORDER BY <i.v, $1> LIMIT 500',
    `${asked} SELECT RAW i.n FROM items i ORDER BY <i.v, asked[0]> LIMIT 5`,
    `${asked} SELECT RAW i.n FROM items i, asked q ORDER BY <i.v, q> LIMIT 5`,
    `${asked} SELECT i.n, d FROM items i, asked q, <i.v, asked[0]> AS d ORDER BY d LIMIT 5`,
    'SELECT i.n, q.`group` FROM questions q JOIN items i ON i.`group` = q.`group` ORDER BY <i.v, q.v> LIMIT 9',
    'SELECT i.n, g.tags FROM `groups` g JOIN items i ON i.`group` = g.`group` ORDER BY <i.v, $1> LIMIT 5',
    'SELECT i.n, g.tags FROM items i LEFT JOIN `groups` g ON i.`group` = g.`group` ORDER BY <i.v, $1> LIMIT 5',
    'SELECT i.n, t FROM items i UNNEST [1, 2, 3] t ORDER BY <i.v, $1>, t DESC LIMIT 7',
    'SELECT DISTINCT <i.v, $1> AS d FROM items i UNNEST [1, 2, 3] t ORDER BY d LIMIT 7',
    'SELECT RAW (SELECT RAW i.n FROM items i ORDER BY <i.v, q.v> LIMIT 3) FROM questions q',
    'SELECT RAW i.n FROM items i WHERE EXISTS (SELECT 1 FROM `groups` g WHERE g.`group` = i.`group`) ORDER BY <i.v, $1> LIMIT 5',
  ];
  for (const form of forms) {
    const using = (name, settings) => form.replaceAll(/<(\S+, \S+)>/g, `${name}($1, "L2"${settings})`);
    const [approximate, exact] = [using('ANN_DISTANCE', ', 20, TRUE'), using('VECTOR_DISTANCE', '')];
    expect(await planOf(db, approximate, [query]), form).toContain('"index":"near"');
    expect(await planOf(db, exact, [query]), form).not.toContain('"index":"near"');
    const wanted = await rowsOf(db, exact, { parameters: [query] });
    expect(wanted.length, form).toBeGreaterThan(0);
    expect(await rowsOf(db, approximate, { parameters: [query] }), form).toEqual(wanted);
    const quantized = await rowsOf(db, using('ANN_DISTANCE', ''), { parameters: [query] });
    if (!form.includes('500')) expect(quantized, form).toHaveLength(wanted.length);
  }
});

test('pages agree with each other, and later sort terms see every tie', async () => {
  const { db, draw } = await indexed();
  const twin = draw();
  await fill(db, () => twin, 2100, 2000);
  const page = (tail) =>
    rowsOf(db, `SELECT RAW n FROM items ORDER BY ANN_DISTANCE(v, $1, "L2") ${tail}`, { parameters: [twin] });
  expect(await page(', n DESC LIMIT 3')).toEqual([2099, 2098, 2097]);
  expect([...(await page('LIMIT 40')), ...(await page('LIMIT 40 OFFSET 40'))]).toEqual(await page('LIMIT 80'));
  expect(await page('LIMIT 0')).toEqual([]);
});

test('a rerank gives exact distances, as many as topNScan asks for, unless the index is without full vectors', async () => {
  const { db, draw, documents } = await indexed('', { description: 'IVF4,PQ2x2' }, 300);
  const query = draw();
  const run = (settings) =>
    db.query(`SELECT META().id, ANN_DISTANCE(v, $1, "L2", 4, ${settings}) d FROM items ORDER BY d LIMIT 10`, {
      parameters: [query],
    });
  const truth = trueNearest(documents, query, 10).map((id) => ({ id, d: DISTANCES.L2(documents.get(id).v, query) }));
  expect((await run('TRUE, 300')).rows).toEqual(truth);
  expect((await run('TRUE, 10')).rows).not.toEqual(truth);

  await db.query('DROP INDEX near ON items');
  await createIndex(db, { dimension: 8, description: 'IVF4,PQ2x2', persist_full_vector: false });
  const { rows, meta } = await run('TRUE, 300');
  expect(rows).toEqual((await run('FALSE')).rows);
  expect(meta.warnings[0].message).toContain('persist_full_vector');
});

test('scan_nprobes is the default number of probes', async () => {
  const { db, draw } = await indexed('', { scan_nprobes: 20 });
  const query = draw();
  const statement = 'SELECT RAW META().id FROM items ORDER BY ANN_DISTANCE(v, $1, "L2") LIMIT 90';
  const found = await rowsOf(db, statement, { parameters: [query] });
  expect(found).toEqual(await nearest(db, query, 90, { settings: '20' }));
  expect(found).not.toEqual(await nearest(db, query, 90, { settings: '1' }));
});

test('a query vector that does not suit the index gives what it gives without one', async () => {
  const { db, draw } = await indexed('INCLUDE (n)', {}, 50);
  await db.collection('items').upsert('short', { n: -1, v: [1, 2] });
  const statement = (query) => `SELECT n, ANN_DISTANCE(v, ${query}, "L2") d FROM items ORDER BY d NULLS LAST LIMIT 2`;
  for (const query of ['$1', '(SELECT RAW $1)[0]']) {
    expect(await rowsOf(db, statement(query), { parameters: [draw()] })).toHaveLength(2);
    const rows = await rowsOf(db, statement(query), { parameters: [[1, 5]] });
    expect(rows).toEqual([
      { n: -1, d: 3 },
      { n: 0, d: null },
    ]);
  }
});

test('a filter that another index narrows to a few documents goes through that index', async () => {
  const { db, draw, documents } = await indexed('', {}, 10_000);
  await db.collection('items').upsert('none', { n: 5 });
  await db.query('CREATE INDEX by_n ON items(n)');
  const statement = (where) =>
    `SELECT RAW META().id FROM items WHERE ${where} ORDER BY ANN_DISTANCE(v, $1, "L2") LIMIT 3`;
  const parameters = [draw()];
  expect(await planOf(db, statement('n > 10'), parameters)).toContain('"index":"near"');
  expect(await planOf(db, statement('n IN [4, 5]'), parameters)).toContain('"index":"by_n"');
  const truth = trueNearest(documents, parameters[0], 3, ({ n }) => n === 4 || n === 5);
  expect(await rowsOf(db, statement('n IN [4, 5]'), { parameters })).toEqual(truth);
});
