// Three ways to answer a search must agree: the stored segments, segments built by a scan, and each document by itself.
import { expect, test } from 'vitest';
import { openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { seededRandom } from '../support/random.js';

const WORDS =
  'the of run runs running runner Écija ecija cafe café cage tea team steam a1 42 東京 京都 東京都 ภาษาไทย'.split(' ');
const FIELDS = ['title', 'body', 'parts', 'parts.text', undefined, undefined];

function generators(random) {
  const word = () => (random(3) ? WORDS[Math.min(random(WORDS.length), random(WORDS.length))] : `w${random(300)}`);
  const text = (most) => Array.from({ length: random(most + 1) }, word).join(random.pick([' ', ', ', ' ']));
  const day = () => `2024-01-${10 + random(10)}`;
  const some = (make) => Array.from({ length: random(4) }, make);
  const document = () => ({
    title: random(10) ? text(4) : random.pick([null, 7, true, ['tea', 'team']]),
    body: text(30),
    parts: some(() => ({ text: text(5), size: random(20) - 5, day: day(), done: random(2) === 0 })),
    unlisted: text(3),
    n: random(10),
  });
  const leaves = [
    () => ({ match: text(5) }),
    () => ({ match: text(5), boost: 1 + random(3) }),
    () => ({ match: text(3), operator: 'and' }),
    () => ({
      match: `${text(2)} ${word().slice(0, 1 + random(5))}`,
      prefix_last: true,
      operator: random.pick(['and', 'or']),
    }),
    () => ({ match: word(), fuzziness: 1 + random(2), prefix_length: random(2) }),
    () => ({ match_phrase: text(3) }),
    () => ({ term: word() }),
    () => ({ prefix: word().slice(0, 2) }),
    () => ({ wildcard: random.pick(['*ea*', 'w1?', 'ca?e', 'r*r']) }),
    () => ({ regexp: random.pick(['w[12]5', 's?team', '.']) }),
    () => ({ min: random(10) - 5, max: random(15), inclusive_max: random(2) === 0 }),
    () => ({ min: 'cafe', max: 'run', inclusive_min: random(2) === 0 }),
    () => ({ start: day(), end: day() }),
    () => ({ bool: random(2) === 0 }),
  ];
  const query = (depth = 2) => {
    const parts = () => some(() => query(depth - 1));
    const kind = depth > 0 ? random(8) : 7;
    if (kind === 0) return { conjuncts: parts() };
    if (kind === 1) return { disjuncts: parts(), min: random(3) };
    if (kind === 2)
      return { must: { conjuncts: parts() }, should: { disjuncts: parts() }, must_not: { disjuncts: parts() } };
    return { ...random.pick(leaves)(), field: random(20) ? random.pick(FIELDS) : 'unlisted' };
  };
  return { document, query, text };
}

const HITS = (keyspace, tail) =>
  `SELECT META().id, SEARCH_SCORE() AS score FROM ${keyspace} n WHERE SEARCH(n, $1) ${tail}`;
const BY_RANK = 'ORDER BY score DESC, META().id';

test.each([
  [1, 'standard'],
  [2, 'en'],
  [3, 'keyword'],
])('seed %i with the analyzer %s, across writes and reopening', { timeout: 120_000 }, async (seed, analyzer) => {
  const random = seededRandom(seed);
  const { document, query, text } = generators(random);
  const directory = temporaryDirectory();
  let db = await openDatabase({ durability: 'process' }, directory);
  const create = (keyspace, more) =>
    db.query(`CREATE SEARCH INDEX words ON ${keyspace}(title, body, parts)
      WITH {"analyzer": "${analyzer}", "boost": {"title": 2}${more}}`);
  await create('indexed', '');
  await create('scanned', ', "defer_build": true');
  const onBoth = (write) => Promise.all(['indexed', 'scanned'].map(write));
  let hits = 0;

  for (let round = 0; round < 4; round++) {
    for (let step = 0; step < 20; step++) {
      const entries = Array.from({ length: step === 0 ? 150 : 1 + random(4) }, () => [`k${random(300)}`, document()]);
      const [n, body] = [random(10), text(8)];
      await onBoth((name) => db.collection(name).upsertMany([...new Map(entries)]));
      if (step === 7) await onBoth((name) => db.query(`DELETE FROM ${name} WHERE n <= ${round === 2 ? 7 : 0}`));
      if (step === 9) await onBoth((name) => db.query(`UPDATE ${name} SET body = "${body}" WHERE n = ${n}`));
      if (step === 11) await onBoth((name) => db.query(`UPDATE ${name} SET n = 9 - n`));
    }
    if (round % 2 === 1) {
      await db.close();
      db = await openDatabase({ durability: 'process' }, directory);
    }
    for (let count = 0; count < 16; count++) {
      const options = { parameters: [count % 4 === 0 ? { match: text(8) } : query()] };
      const run = (statement) => rowsOf(db, statement, options);
      const message = JSON.stringify(options);
      const all = await run(HITS('indexed', 'ORDER BY -score, META().id'));
      const scanned = await run(HITS('scanned', BY_RANK));
      const tested = await run('SELECT RAW META().id FROM scanned n WHERE SEARCH(n, $1) ORDER BY META().id');
      expect(all.map(({ id }) => id).sort(), message).toEqual(tested);
      const scores = new Map(scanned.map(({ id, score }) => [id, score]));
      expect(scores.size, message).toBe(all.length);
      for (const { id, score } of all) expect(scores.get(id), message).toBeCloseTo(score, 9);
      expect(await run(HITS('indexed', 'ORDER BY score DESC LIMIT 3')), message).toEqual(all.slice(0, 3));
      expect(await run(HITS('indexed', `${BY_RANK} LIMIT 4 OFFSET 1`)), message).toEqual(all.slice(1, 5));
      const late = all.filter(({ id }) => id.endsWith('7')).slice(0, 2);
      expect(await run(HITS('indexed', 'AND META().id LIKE "%7" ORDER BY score DESC LIMIT 2')), message).toEqual(late);
      hits += all.length;
    }
    expect(await db.check()).toEqual({ ok: true, problems: [] });
  }
  expect(hits).toBeGreaterThan(500);
});

test('scores are those of BM25, and a repeated word counts twice', async () => {
  const db = await openDatabase();
  const texts = ['tea tea milk', 'tea', 'milk and honey and bread', 'bread'];
  await db.query('CREATE SEARCH INDEX words ON notes(body)');
  await db.collection('notes').upsertMany(texts.map((body, at) => [`k${at}`, { body }]));
  const score = (having, frequency, words) =>
    (Math.log(1 + (4 - having + 0.5) / (having + 0.5)) * frequency * 2.5) /
    (frequency + 1.5 * (0.25 + (0.75 * words) / 2.5));
  expect(await rowsOf(db, HITS('notes', BY_RANK), { parameters: [{ match: 'tea honey tea' }] })).toEqual([
    { id: 'k1', score: expect.closeTo(2 * score(2, 1, 1), 9) },
    { id: 'k0', score: expect.closeTo(2 * score(2, 2, 3), 9) },
    { id: 'k2', score: expect.closeTo(score(1, 1, 5), 9) },
  ]);
});

test('a top ten that skips postings is the start of the whole ranking', { timeout: 120_000 }, async () => {
  const random = seededRandom(4);
  const text = (words) =>
    Array.from({ length: words }, () => `w${Math.floor(2000 ** (random(1000) / 1000))}`).join(' ');
  const db = await openDatabase({ durability: 'process' });
  await db.collection('notes').upsertMany(Array.from({ length: 5000 }, (_, at) => [`k${at}`, { body: text(20), at }]));
  await db.query('CREATE SEARCH INDEX words ON notes(body)');
  await db.query('DELETE FROM notes WHERE `at` < 900 AND `at` % 3 = 0');
  for (let count = 0; count < 12; count++) {
    const options = { parameters: [{ match: `w1 ${text(4)}` }] };
    const expected = await rowsOf(db, HITS('notes', 'ORDER BY -score, META().id LIMIT 10'), options);
    expect(expected).toHaveLength(10);
    expect(await rowsOf(db, HITS('notes', 'ORDER BY score DESC LIMIT 10'), options)).toEqual(expected);
  }
});
