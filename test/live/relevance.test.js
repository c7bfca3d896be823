import { expect, test } from 'vitest';
import { openDatabase, rowsOf } from '../support/database.js';
import { seededRandom } from '../support/random.js';
import { eventually, record, settlerOf } from '../support/watching.js';

const OPTIONS = { durability: 'process', completedThresholdMs: 0 };

async function runsOf(db, statement) {
  const count = 'SELECT RAW COUNT(*) FROM system:completed_requests WHERE statement = $1';
  return (await rowsOf(db, count, { parameters: [statement] }))[0];
}

// Each statement has a write that cannot affect it, and one that does. The parameter is "x".
test.each([
  ['SELECT * FROM a WHERE k = $1', ['a', { k: 'y' }], ['a', { k: 'x' }]],
  ['SELECT * FROM a WHERE k = $1', ['created', { k: 'x' }], ['a', { k: 'x' }]],
  ['SELECT * FROM a WHERE k = $1 AND n > 5', ['a', { k: 'x', n: 5 }], ['a', { k: 'x', n: 6 }]],
  ['SELECT * FROM a WHERE n BETWEEN 1 AND 3', ['a', { n: 4 }], ['a', { n: 3 }]],
  ['SELECT * FROM a WHERE k IN [$1, 7] OR n = 1', ['a', { k: 1 }], ['a', { k: 7 }]],
  ['SELECT * FROM a WHERE LOWER(k) = $1', ['a', { k: 'Y' }], ['a', { k: 'X' }]],
  ['SELECT * FROM a WHERE $1 IN tags', ['a', { tags: ['y'] }], ['a', { tags: ['y', 'x'] }]],
  ['SELECT * FROM a WHERE ANY t IN tags SATISFIES t.k = $1 END', ['a', { tags: ['x'] }], ['a', { tags: [{ k: 'x' }] }]],
  ['SELECT * FROM a USE KEYS $1', ['a', {}, 'y'], ['a', {}, 'x']],
  ['SELECT * FROM a WHERE META().id IN [$1]', ['a', {}, 'y'], ['a', {}, 'x']],
  ['SELECT * FROM a WHERE k = $1 AND n < NOW_MILLIS()', ['a', { k: 'y', n: 1 }], ['a', { k: 'x', n: 1 }]],
  ['SELECT (SELECT * FROM b WHERE k = $1) AS found', ['b', { k: 'y' }], ['b', { k: 'x' }]],
  ['SELECT * FROM a LEFT JOIN b ON b.owner = a.name WHERE a.name = $1', ['b', { owner: 'y' }], ['b', { owner: 'x' }]],
])('%s skips %j', async (statement, ...writes) => {
  const db = await openDatabase(OPTIONS);
  await db.collection('a').upsert('seed', { name: 'x' });
  await db.collection('b').upsert('seed', {});
  const settle = await settlerOf(db);
  const { deliveries } = record(db, statement, { parameters: ['x'] });
  const seen = [];
  for (const write of [undefined, ...writes]) {
    if (write) await db.collection(write[0]).upsert(write[2] ?? 'key', write[1]);
    await settle();
    seen.push([await runsOf(db, statement), deliveries.length]);
  }
  expect(seen).toEqual([
    [1, 1],
    [1, 1],
    [2, 2],
  ]);
});

test('among many watches, a write reruns the one it leaves and the one it enters', async () => {
  const db = await openDatabase(OPTIONS);
  await db.collection('a').upsert('key', { type: 't', k: 3 });
  const settle = await settlerOf(db);
  const statement = 'SELECT RAW k FROM a WHERE type = "t" AND k = $1';
  const watches = Array.from({ length: 200 }, (_, k) => record(db, statement, { parameters: [k] }));
  await watches.at(-1).shows([]);
  await db.collection('a').upsert('key', { type: 't', k: 150 });
  await settle();
  expect(await runsOf(db, statement)).toBe(202);
  expect([watches[3].deliveries, watches[150].deliveries]).toEqual([
    [[3], []],
    [[], [150]],
  ]);
});

const STATEMENTS = [
  'SELECT RAW a FROM a WHERE k = $1',
  'SELECT RAW a FROM a WHERE k != $1 OR n IS MISSING',
  'SELECT RAW a FROM a WHERE k = $1 OR n = $1 OR (k IN [0, "1"] AND n > 0)',
  'SELECT RAW a FROM a WHERE NOT (k = $1)',
  'SELECT RAW a FROM a WHERE $1 IN tags',
  'SELECT RAW a FROM a WHERE k IN $1',
  'SELECT RAW a FROM a WHERE ANY t IN tags SATISFIES t = $1 END',
  'SELECT RAW a FROM a WHERE ANY t WITHIN a SATISFIES t IN [$1, 2] END',
  'SELECT RAW a FROM a WHERE EVERY t IN tags SATISFIES t = $1 END',
  'SELECT RAW a FROM a USE KEYS ["0", TO_STRING($1)]',
  'SELECT RAW a FROM a LET m = n WHERE m = $1',
  'SELECT RAW t FROM a UNNEST a.tags t WHERE t = $1 AND a.n > 0',
  'SELECT k, COUNT(*) AS c FROM a WHERE n >= $1 GROUP BY k HAVING COUNT(*) > 1',
  'SELECT RAW META().id FROM a WHERE n > 0 ORDER BY k, META().id LIMIT 2',
  'SELECT * FROM (SELECT k, n FROM a ORDER BY n, META().id LIMIT 2) top WHERE k = $1',
  'SELECT * FROM (SELECT k, ROW_NUMBER() OVER (ORDER BY META().id) AS r FROM a) ranked WHERE k = $1',
  'SELECT * FROM a JOIN b ON a.k = b.k WHERE a.k = $1',
  'SELECT * FROM a JOIN a other ON a.k = other.n WHERE a.n = $1',
  'SELECT * FROM a LEFT JOIN b ON a.k = b.k AND a.n = $1 AND b.n = 1',
  'SELECT * FROM a LEFT JOIN b ON a.k = b.k WHERE b.n IS MISSING',
  'SELECT * FROM a LEFT JOIN b ON a.k = IFMISSING(b.k, 1) WHERE IFMISSING(b.k, 1) = $1',
  'SELECT * FROM a RIGHT JOIN b ON a.k = b.n WHERE b.n IN [$1, 0]',
  'SELECT * FROM a JOIN b ON KEYS TO_STRING(a.n) WHERE a.k = $1',
  'SELECT a.n, ARRAY_LENGTH(b) AS c FROM a LEFT NEST b ON b.n = a.k WHERE a.k = $1',
  'SELECT RAW a FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND b.n = $1)',
  'SELECT RAW a FROM a WHERE k NOT IN (SELECT RAW b.n FROM b WHERE b.k = $1)',
  'WITH w AS (SELECT RAW k FROM b WHERE n = $1) SELECT RAW a FROM a WHERE k IN w',
  'SELECT RAW k FROM a WHERE n = $1 EXCEPT SELECT RAW k FROM b WHERE n = 1',
  'SELECT RAW a FROM a WHERE META([a][0]).id = TO_STRING($1)',
  `SELECT RAW EVALUATE('SELECT RAW COUNT(*) FROM b WHERE k = $1', [$1])`,
];

test.each([1, 2])('after random writes, every watch shows what its statement gives (seed %i)', async (seed) => {
  const random = seededRandom(seed);
  const db = await openDatabase({ durability: 'process' });
  for (const name of ['a', 'b']) await db.query(`CREATE BUCKET ${name}`);
  if (seed % 2 === 0) for (const name of ['a', 'b']) await db.query(`CREATE INDEX by_k ON ${name}(k, n)`);
  const value = () => random.pick([0, 1, 1, 2, 2, '1', null, undefined, [1], { k: 1 }]);
  const watches = STATEMENTS.flatMap((statement) =>
    [1, random.pick([2, '1', [1], null])].map((parameter) => {
      const options = { parameters: [parameter] };
      return { statement, options, ...record(db, statement, options) };
    }),
  );
  const bagOf = (rows) => rows.map((row) => JSON.stringify(row)).sort();
  for (let round = 0; round < 30; round++) {
    for (let writes = 1 + random(2); writes > 0; writes--) {
      const [name, key] = [random.pick(['a', 'a', 'b']), String(random(4))];
      if (random(6) === 0) await db.query(`DELETE FROM ${name} USE KEYS $1`, { parameters: [key] });
      else await db.collection(name).upsert(key, { k: value(), n: value(), tags: [value() ?? 0, value() ?? 1] });
    }
    for (const { statement, options, deliveries } of watches) {
      const expected = bagOf(await rowsOf(db, statement, options));
      await eventually(() => expect(bagOf(deliveries.at(-1)), statement).toEqual(expected));
    }
  }
  expect(watches.flatMap(({ errors }) => errors)).toEqual([]);
});
