import { open, repair } from 'tuffet';
import { expect, onTestFinished, test } from 'vitest';
import { codeOf, rowsOf, temporaryDirectory } from '../support/database.js';
import { CACHES, CLEAN, documentsIn, SEED, trials } from '../support/faults.js';
import { seededRandom } from '../support/random.js';

const STEPS = trials('TUFFET_STEPS', 250, 20_000);
const INDEXES = ['n', 'n DESC, tags', 'DISTINCT ARRAY t FOR t IN tags END'];
/** A Unix time in the past. */
const EXPIRED = 1e9;

test.each(CACHES)('with cacheMb %s, random operations agree with a Map', { timeout: 0 }, async (cacheMb) => {
  const random = seededRandom(SEED + CACHES.indexOf(cacheMb));
  const options = { cacheMb, durability: 'process' };
  let directory = temporaryDirectory();
  let db = await open(directory, options);
  onTestFinished(() => db.close());
  await db.query('CREATE BUCKET t');
  let model = new Map();

  const key = () => `k${random(60)}`;
  const document = () => ({ n: random(20), tags: Array.from({ length: random(3) }, () => random(6)) });
  const where = (test) => [...model].filter(([, value]) => test(value));
  const reopenAt = async (next, between) => {
    await db.close();
    await between?.();
    db = await open((directory = next), options);
  };
  let reader;

  /** These take the database or a transaction. */
  const writes = [
    async (on, id = key(), value = document()) => {
      await on.collection('t').upsert(id, value, { expiry: random.pick([0, 3600]) });
      model.set(id, value);
    },
    async (on, id = key()) => {
      await on.collection('t').upsert(id, document(), { expiry: EXPIRED });
      model.delete(id);
    },
    async (on, id = key(), value = document()) => {
      if (model.has(id)) expect(await codeOf(on.collection('t').insert(id, value))).toBe(17012);
      else await on.collection('t').insert(id, model.set(id, value).get(id));
    },
    async (on, id = key()) => {
      if (model.delete(id)) await on.collection('t').remove(id);
      else expect(await codeOf(on.collection('t').remove(id))).toBe(17014);
    },
    async (on) => {
      const entries = new Map(Array.from({ length: 8 }, () => [key(), document()]));
      await on.collection('t').upsertMany([...entries]);
      model = new Map([...model, ...entries]);
    },
    async (on, bound = random(20)) => {
      await on.query('UPDATE t SET n = (n + 7) % 20 WHERE n < $1', { parameters: [bound] });
      for (const [id, value] of where(({ n }) => n < bound)) model.set(id, { ...value, n: (value.n + 7) % 20 });
    },
    async (on, tag = random(12)) => {
      await on.query('DELETE FROM t WHERE ANY t IN tags SATISFIES t = $1 END', { parameters: [tag] });
      for (const [id] of where(({ tags }) => tags.includes(tag))) model.delete(id);
    },
  ];
  const read = async (on, id = key(), low = random(20)) => {
    expect((await on.collection('t').getMany([id]))[0]?.content).toEqual(model.get(id));
    const rows = await rowsOf(on, 'SELECT RAW [META().id, t] FROM t WHERE n BETWEEN $1 AND $1 + 3', {
      parameters: [low],
    });
    expect(new Map(rows)).toEqual(new Map(where(({ n }) => n >= low && n <= low + 3)));
    expect(await rowsOf(on, 'SELECT RAW COUNT(*) FROM t')).toEqual([model.size]);
  };
  const transaction = async () => {
    const [before, giveUp] = [model, random(3) === 0 && new Error('Changed my mind.')];
    const work = async (tx) => {
      model = new Map(before);
      for (let count = 0; count < 3; count++) await random.pick(writes)(tx);
      await read(tx);
      if (giveUp) throw giveUp;
    };
    await db.transaction(work).catch((error) => expect(error).toBe(giveUp));
    if (giveUp) model = before;
  };
  const swapReader = async () => {
    if (reader) {
      for await (const row of reader.stream) reader.rows.push(row);
      expect(new Map(reader.rows)).toEqual(reader.state);
    }
    const stream = db.stream('SELECT RAW [META().id, t] FROM t');
    const first = await stream.next();
    reader = { stream, rows: first.done ? [] : [first.value], state: new Map(model) };
  };
  const upkeep = [
    (at = random(3)) => db.query(`CREATE INDEX IF NOT EXISTS i${at} ON t(${INDEXES[at]})`),
    (at = random(6)) => db.query(`DROP INDEX IF EXISTS i${at} ON t`),
    swapReader,
  ];
  const upheavals = [
    () => db.compact(),
    () => reopenAt(directory),
    (copy = temporaryDirectory()) => db.backup(copy).then(() => reopenAt(copy)),
    (copy = temporaryDirectory()) =>
      reopenAt(copy, async () => expect((await repair(directory, copy)).problems).toEqual([])),
    async () => {
      await db.query('DROP BUCKET t');
      await db.query('CREATE BUCKET t');
      model.clear();
    },
  ];

  for (let step = 1; step <= STEPS; step++) {
    const choice = random(10);
    await (choice < 7 ? random.pick(writes)(db) : choice < 8 ? transaction() : random.pick(upkeep)());
    await read(db);
    if (step % 50 !== 0) continue;
    await upheavals[(step / 50 - 1) % upheavals.length]();
    reader = undefined;
    expect([await documentsIn(db, 't'), await db.check()]).toEqual([model, CLEAN]);
  }
});
