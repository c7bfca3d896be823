import { afterEach, expect, test, vi } from 'vitest';
import { codeOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { CLEAN, using } from '../support/faults.js';
import { partsOf } from '../support/parts.js';
import { startScript } from '../support/processes.js';

const LOOKUP =
  'SELECT RAW META().id FROM visits USE INDEX (by_start) WHERE STR_TO_MILLIS(began) = STR_TO_MILLIS("2026-01-01T10:00:00")';

afterEach(() => vi.unstubAllEnvs());

async function visitsIn(zone, variety = '') {
  vi.stubEnv('TZ', zone);
  const db = await openDatabase();
  await db.query(`CREATE ${variety} INDEX by_start ON visits(STR_TO_MILLIS(began))`);
  await db.collection('visits').upsertMany([
    ['a', { began: '2026-01-01T10:00:00' }],
    ['b', { began: '2026-07-01T10:00:00' }],
  ]);
  return db;
}

test.each([
  ['UTC', 'Asia/Tokyo'],
  ['UTC+3', 'Europe/Paris'],
  ['Europe/London', 'UTC-5'],
])('an index stays right when the zone goes from %s to %s', async (from, to) => {
  const db = await visitsIn(from);
  expect(await rowsOf(db, LOOKUP)).toEqual(['a']);
  vi.stubEnv('TZ', to);
  await db.collection('visits').remove('b');
  await db.collection('visits').upsert('c', { began: '2026-01-01T10:00:00' });
  expect(await db.check()).toEqual(CLEAN);
  expect(await rowsOf(db, LOOKUP)).toEqual(['a', 'c']);
  await expect
    .poll(async () => JSON.stringify((await rowsOf(db, `EXPLAIN ${LOOKUP}`))[0].plan), { timeout: 60_000 })
    .toContain('IndexScan');
  expect(await rowsOf(db, LOOKUP)).toEqual(['a', 'c']);
  expect(await db.check()).toEqual(CLEAN);
});

test('a unique index goes on guarding its values when the zone changes', async () => {
  const db = await visitsIn('UTC', 'UNIQUE');
  vi.stubEnv('TZ', 'Asia/Tokyo');
  expect(await rowsOf(db, LOOKUP)).toEqual(['a']);
  expect(await codeOf(db.collection('visits').upsert('c', { began: '2026-07-01T10:00:00' }))).toBe(
    await codeOf(db.collection('visits').upsert('d', { began: '2026-01-01T10:00:00' })),
  );
});

test.each([
  ['unicode', ['plain']],
  ['tz', ['folded', 'plain']],
])(
  'another version of %s rebuilds the indexes that depend on it, a unique one before opening ends',
  async (part, untouched) => {
    const directory = temporaryDirectory();
    await using(directory, {}, async (db) => {
      await db.collection('people').upsert('a', { email: 'Ada@example.com', born: '1815-12-10' });
      await db.query('CREATE INDEX plain ON people(email)');
      await db.query(
        part === 'tz'
          ? 'CREATE INDEX folded ON people(LOWER(email))'
          : 'CREATE UNIQUE INDEX single ON people(LOWER(email))',
      );
      await db.query(part === 'tz' ? 'CREATE UNIQUE INDEX single ON people(STR_TO_MILLIS(born))' : 'SELECT 1');
    });
    const script = `import Sqlite from 'better-sqlite3';
    const spaces = () => new Sqlite(args[0] + '/catalog.sqlite').prepare('SELECT name, space, state FROM indexes ORDER BY 1').all();
    const before = spaces();
    Object.defineProperty(process.versions, args[1], { value: 'next' });
    await open(args[0]);
    console.log(JSON.stringify(spaces().map(({ name, space, state }, at) => [name, state, space === before[at].space])));`;
    const { stdout } = await startScript(script, [directory, part]).finished;
    expect(JSON.parse(stdout)).toEqual([
      ...untouched.map((name) => [name, 'online', true]),
      ['single', 'online', false],
    ]);
  },
);

test('an index of the first release, which recorded no zone, is given the one that it is opened in', async () => {
  vi.stubEnv('TZ', 'UTC');
  const directory = temporaryDirectory();
  await using(directory, {}, async (db) => {
    await db.collection('visits').upsert('a', { began: '2026-01-01T10:00:00' });
    await db.query('CREATE INDEX by_start ON visits(STR_TO_MILLIS(began))');
    const { catalog } = partsOf(db).storage;
    catalog.change(() =>
      catalog.run(`UPDATE indexes SET definition = json_remove(definition, '$.timeZone', '$.zoneRules')`),
    );
  });
  const db = await openDatabase({}, directory);
  expect(await rowsOf(db, LOOKUP)).toEqual(['a']);
  vi.stubEnv('TZ', 'Asia/Tokyo');
  await db.collection('visits').remove('a');
  expect(await db.check()).toEqual(CLEAN);
});
