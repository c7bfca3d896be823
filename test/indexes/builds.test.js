import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { startScript } from '../support/processes.js';
import { indexesUsedBy } from './plans.js';

const FAST = { durability: 'process' };
const COUNT = 6000;
const DEFERRED = 'WITH {"defer_build": true}';

const keyOf = (n) => `k${String(n).padStart(5, '0')}`;

async function filled(directory) {
  const db = await openDatabase(FAST, directory);
  await db.collection('t').upsertMany(Array.from({ length: COUNT }, (_, n) => [keyOf(n), { n, part: n % 10 }]));
  return db;
}

async function statusOf(db, name) {
  const statement = 'SELECT state, progress, error FROM system:indexes WHERE name = $1';
  return (await rowsOf(db, statement, { parameters: [name] }))[0];
}

async function untilBuilding(db, name) {
  let status;
  do {
    // A write waits for the writer's turn, and so for at most one step of the build.
    await db.collection('other').upsert('tick', 0);
    status = await statusOf(db, name);
  } while (status.state === 'pending');
  expect(status.state).toBe('building');
  return status;
}

async function expectSameAsScan(db, name, field) {
  const statement = (hint) =>
    `SELECT /*+ ${hint} */ RAW [${field}, META().id] FROM t WHERE ${field} >= 0 ORDER BY ${field}, META().id`;
  expect(await indexesUsedBy(db, statement(''))).toEqual([name]);
  expect(await rowsOf(db, statement(''))).toEqual(await rowsOf(db, statement('NO_INDEX(t)')));
}

describe('a deferred index', () => {
  test('goes through pending and building to online, with the others named beside it', async () => {
    const db = await filled();
    await db.query(`CREATE INDEX by_n ON t(n) ${DEFERRED}`);
    await db.query(`CREATE INDEX by_part ON t(part) ${DEFERRED}`);
    await db.indexesReady();
    expect(await statusOf(db, 'by_n')).toEqual({ state: 'deferred', progress: 0 });

    await db.query('BUILD INDEX ON t(by_n, by_part)');
    expect((await statusOf(db, 'by_n')).state).toBe('pending');
    const { progress } = await untilBuilding(db, 'by_n');
    expect(progress).toBeGreaterThan(0);
    expect(await rowsOf(db, 'SELECT DISTINCT RAW progress FROM system:indexes')).toHaveLength(1);
    expect(await indexesUsedBy(db, 'SELECT * FROM t WHERE n = 1')).toEqual([]);

    await db.indexesReady();
    expect(await statusOf(db, 'by_part')).toEqual({ state: 'online', progress: 100 });
    await expectSameAsScan(db, 'by_n', 'n');
  });

  test('misses no write made during its build, behind the scan or ahead of it', async () => {
    const db = await filled();
    const things = db.collection('t');
    await db.query(`CREATE INDEX by_n ON t(n) ${DEFERRED}`);
    await db.query('BUILD INDEX ON t(by_n)');
    await untilBuilding(db, 'by_n');
    // This one starts behind, and joins the same scan.
    const latecomer = db.query('CREATE INDEX by_part ON t(part)');
    for (let round = 1; (await statusOf(db, 'by_part'))?.state !== 'online'; round++) {
      const keys = Array.from({ length: 12 }, (_, at) => at * 500 + round);
      await Promise.all([
        ...keys.map((n) => things.upsert(keyOf(n), { n: n * 2, part: round })),
        ...keys.map((n) => things.upsert(`${keyOf(n)}+`, { n, part: 3 })),
        db.query('DELETE FROM t USE KEYS $1', { parameters: [keys.map((n) => keyOf(n + 250))] }),
      ]);
    }
    await Promise.all([latecomer, db.indexesReady()]);
    await expectSameAsScan(db, 'by_n', 'n');
    await expectSameAsScan(db, 'by_part', 'part');
  });
});

describe('a build that is cut short', () => {
  test('by close goes on from where it was', async () => {
    const directory = temporaryDirectory();
    const db = await filled(directory);
    const creating = codeOf(db.query('CREATE INDEX by_n ON t(n)'));
    await db.collection('other').upsert('tick', 0);
    const { progress } = await untilBuilding(db, 'by_n');
    await db.close();
    expect(await creating).toBe(1181);

    const again = await openDatabase(FAST, directory);
    expect((await statusOf(again, 'by_n')).progress).toBeGreaterThanOrEqual(progress);
    await again.query('CREATE INDEX IF NOT EXISTS by_n ON t(n)');
    await expectSameAsScan(again, 'by_n', 'n');
  });

  test('by a kill resumes on opening, with no statement to prompt it', async () => {
    const directory = temporaryDirectory();
    await (await filled(directory)).close();
    const script = `
      const db = await open(args[0]);
      db.query('CREATE INDEX by_n ON t(n)');
      for (let n = 0; ; n++) {
        await db.collection('t').upsert('k0000' + n, { n: 9000 + n });
        const { rows } = await db.query('SELECT RAW progress FROM system:indexes');
        if (rows[0] > 20) process.kill(process.pid, 'SIGKILL');
      }`;
    expect((await startScript(script, [directory]).finished).signal).toBe('SIGKILL');

    const db = await openDatabase(FAST, directory);
    await db.indexesReady();
    await expectSameAsScan(db, 'by_n', 'n');
    expect(await rowsOf(db, 'SELECT RAW META().id FROM t WHERE n = 9000')).toEqual(['k00000']);
  });

  test('by DROP INDEX stops, and frees the name', async () => {
    const db = await filled();
    const creating = codeOf(db.query('CREATE INDEX ix ON t(n)'));
    await db.collection('other').upsert('tick', 0);
    await untilBuilding(db, 'ix');
    const ready = db.indexesReady();
    await db.query('DROP INDEX ix ON t');
    expect(await creating).toBe(12016);
    await ready;
    await db.query('CREATE INDEX ix ON t(part)');
    await expectSameAsScan(db, 'ix', 'part');
  });

  test("by its statement's signal leaves no index", async () => {
    const db = await filled();
    const controller = new AbortController();
    const creating = codeOf(db.query('CREATE INDEX ix ON t(n)', { signal: controller.signal }));
    await db.collection('other').upsert('tick', 0);
    await untilBuilding(db, 'ix');
    controller.abort();
    expect(await creating).toBe(5008);
    expect(await statusOf(db, 'ix')).toBeUndefined();
  });
});

test('a failed build says why, spares the others in its scan, and can be tried again', async () => {
  const directory = temporaryDirectory();
  let db = await filled(directory);
  await db.collection('t').upsert('twin', { n: 5000, part: 0 });
  await db.query(`CREATE UNIQUE INDEX one_n ON t(n) ${DEFERRED}`);
  await db.query(`CREATE INDEX by_part ON t(part) ${DEFERRED}`);
  await db.query('BUILD INDEX ON t(one_n, by_part)');
  const error = await errorOf(db.indexesReady());
  expect([error.code, error.cause.code]).toEqual([30201, 30200]);

  await db.close();
  db = await openDatabase(FAST, directory);
  expect(await statusOf(db, 'one_n')).toMatchObject({
    state: 'offline',
    error: expect.stringContaining('"k05000" and "twin"'),
  });
  await db.collection('t').remove('twin');
  await db.query('BUILD INDEX ON t(one_n)');
  await db.indexesReady();
  await expectSameAsScan(db, 'one_n', 'n');
  await expectSameAsScan(db, 'by_part', 'part');
});

test('an index on a date function is rebuilt when the time zone has changed', async () => {
  const directory = temporaryDirectory();
  const hoursIn = async (zone) => {
    const script = `
      process.env.TZ = args[1];
      const db = await open(args[0]);
      await db.query('CREATE INDEX IF NOT EXISTS by_hour ON t(DATE_PART_MILLIS(ms, "hour"))');
      await db.collection('t').upsert(args[1], { ms: 0 });
      const { rows, meta } = await db.query('SELECT RAW DATE_PART_MILLIS(ms, "hour") FROM t WHERE DATE_PART_MILLIS(ms, "hour") >= 0', { profile: true });
      console.log(JSON.stringify([rows, meta.profile.inputs[0].covering]));
      await db.close();`;
    const { stdout, stderr } = await startScript(script, [directory, zone]).finished;
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  };
  expect(await hoursIn('UTC')).toEqual([[0], true]);
  expect(await hoursIn('Asia/Tokyo')).toEqual([[9, 9], true]);
});

test('an online index whose unsynced build was lost in a power cut is built again', async () => {
  const [directory, spare] = [temporaryDirectory(), temporaryDirectory()];
  const store = join(directory, 'store');
  await (await filled(directory)).close();
  cpSync(store, spare, { recursive: true });
  const db = await openDatabase(FAST, directory);
  await db.query('CREATE INDEX by_n ON t(n)');
  const catalog = readFileSync(join(directory, 'catalog.sqlite'));
  await db.close();
  // The catalog is always synced, so it can be ahead of the store.
  rmSync(store, { recursive: true });
  cpSync(spare, store, { recursive: true });
  writeFileSync(join(directory, 'catalog.sqlite'), catalog);

  const again = await openDatabase(FAST, directory);
  expect(await rowsOf(again, 'SELECT RAW COUNT(*) FROM t WHERE n < 100')).toEqual([100]);
  await again.indexesReady();
  await expectSameAsScan(again, 'by_n', 'n');
});
