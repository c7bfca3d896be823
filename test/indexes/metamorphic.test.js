// The same random writes go to a database with random indexes and to one with none. Every statement must agree.
// METAMORPHIC_SEEDS=200 makes a longer run.
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { openDatabase, temporaryDirectory } from '../support/database.js';
import { seededRandom } from '../support/random.js';
import { generator, KEYS, ORDERED, UNORDERED, UP_TO_COLLATION, WRITES } from './generate.js';
import { operatorsOf } from './plans.js';

const SEEDS = Number(process.env.METAMORPHIC_SEEDS ?? 3);
const ROUNDS = 4;
const STATEMENTS_PER_ROUND = 50;
const INDEXES = 8;
const OPTIONS = { durability: 'process' };
const [PAST, FUTURE] = [new Date('2001-01-01'), new Date('2100-01-01')];

const exactly = (row) => inspect(row, { depth: null, breakLength: Infinity });
const collated = (row) =>
  inspect(row, { depth: null, breakLength: Infinity, sorted: true }).replaceAll(
    '1152921504606846976n',
    '1152921504606847000',
  );

const KINDS = [
  ...UNORDERED.map((shape) => [shape, (rows) => rows.map(exactly).sort()]),
  ...[...ORDERED, ...ORDERED].map((shape) => [shape, (rows) => rows.map(exactly)]),
  ...UP_TO_COLLATION.map((shape) => [shape, (rows) => rows.map(collated)]),
  ...WRITES.map((shape) => [shape, (rows) => rows.map(exactly).sort()]),
];

/** What the plans did, over all seeds. */
const exercised = new Set();

function note(profile) {
  for (const { operator, covering, order, limit, presorted, ranges, rows } of operatorsOf(profile)) {
    if (!rows) continue;
    const traits = { covering, order, limit, presorted, spans: ranges?.length > 1 || undefined };
    exercised.add(operator);
    for (const [name, value] of Object.entries(traits)) if (value !== undefined) exercised.add(`${operator} ${name}`);
  }
}

test.each(Array.from({ length: SEEDS }, (_, seed) => seed + 1))('indexes change no result (seed %i)', async (seed) => {
  const random = seededRandom(seed);
  const generate = generator(random);
  const directory = temporaryDirectory();
  const plain = await openDatabase(OPTIONS);
  let indexed = await openDatabase(OPTIONS, directory);
  const indexes = [];

  async function writeDocuments(count) {
    const writes = Array.from({ length: count }, () => [
      random.pick(KEYS),
      generate.document(),
      { expiry: random.pick([PAST, FUTURE, 0, 0, 0, 0, 0, 0]) },
    ]);
    await Promise.all([plain, indexed].flatMap((db) => writes.map((write) => db.collection('t').upsert(...write))));
  }

  async function replaceIndex(at) {
    const deferred = random(3) === 0;
    indexes[at] = generate.index();
    await indexed.query(`DROP INDEX IF EXISTS i${at} ON t`);
    await indexed.query(`CREATE INDEX i${at} ON t${indexes[at].text} WITH {"defer_build": ${deferred}}`);
    if (deferred) await indexed.query(`BUILD INDEX ON t(i${at})`);
  }

  async function compareStatements(session, count) {
    for (let done = 0; done < count; done++) {
      const [shape, normalize] = random.pick(KINDS);
      const { text, opaque, parameters } = generate.statement(shape, random.pick(indexes));
      // The second run finds a cached plan, and must notice if the new values no longer suit it.
      for (const values of parameters.length > 1 ? [parameters, parameters.toReversed()] : [parameters]) {
        const outcomeOf = (db, statement) =>
          db.query(statement, { parameters: values, profile: true }).catch(({ code }) => ({ rows: [{ code }] }));
        const [actual, expected] = [await outcomeOf(session, text), await outcomeOf(plain, opaque)];
        const context = [
          text,
          exactly(values),
          ...indexes.map((index) => index.text),
          JSON.stringify(actual.meta?.profile),
        ].join('\n');
        expect(normalize(actual.rows), context).toEqual(normalize(expected.rows));
        if (actual.meta) note(actual.meta.profile);
        else
          expect(values !== parameters && actual.rows[0].code === 5030, `${context}\n${actual.rows[0].code}`).toBe(
            true,
          );
      }
    }
  }

  await writeDocuments(80);
  for (let at = 0; at < INDEXES; at++) await replaceIndex(at);
  for (let round = 0; round < ROUNDS; round++) {
    await Promise.all([writeDocuments(25), replaceIndex(random(INDEXES))]);
    if (round % 2 === 1) {
      await indexed.close();
      indexed = await openDatabase({ ...OPTIONS, cacheMb: random.pick([0, 0.25, 64]) }, directory);
    }
    await compareStatements(indexed, STATEMENTS_PER_ROUND);
    await indexed.transaction((transaction) => compareStatements(transaction, STATEMENTS_PER_ROUND / 5), {
      timeout: 0,
    });
  }
});

test('the random statements reached every use of an index', () => {
  const uses = ['covering', 'order', 'limit', 'spans'].map((trait) => `IndexScan ${trait}`);
  const operators = ['IndexCount', 'IndexJoin', 'Union', 'Count', 'Scan order', 'TopSort presorted'];
  expect([...exercised]).toEqual(expect.arrayContaining([...uses, ...operators]));
});
