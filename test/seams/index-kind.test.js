// What src/index/core/index-kind.ts asks of each kind, and what it promises to a new one.
import { describe, expect, test, vi } from 'vitest';
import { IndexAudit } from '../../src/index/core/audit.ts';
import { IndexWriter } from '../../src/index/core/index-writer.ts';
import { readLedger } from '../../src/index/core/ledger.ts';
import { documentKey } from '../../src/kv/backend/keys.ts';
import { EMPTY_ENTRY, readPages } from '../../src/kv/backend/reader.ts';
import { encodeDocument } from '../../src/kv/documents/record.ts';
import { Draft } from '../../src/kv/view/draft.ts';
import { injectClock, until } from '../support/clock.js';
import { errorOf, openDatabase, rowsOf } from '../support/database.js';
import { CLEAN } from '../support/faults.js';
import { partsOf } from '../support/parts.js';
import { seededRandom } from '../support/random.js';
import { readRange, wholeSpace } from '../support/store.js';

const itemOf = (n) => ({ n, tags: [n % 3, n % 5], v: [Math.sin(n), n % 7] });

async function openItems(count) {
  const db = await openDatabase({ durability: 'process' });
  await db.collection('items').upsertMany(Array.from({ length: count }, (_, n) => [`k${n}`, itemOf(n)]));
  return db;
}

describe.each([
  ['ordered', 'ranges', 'CREATE INDEX sample ON items(DISTINCT tags, n)'],
  [
    'vector',
    'nearest',
    'CREATE VECTOR INDEX sample ON items(v VECTOR) INCLUDE (n) WITH {"dimension": 2, "similarity": "L2", "description": "IVF4,SQ8"}',
  ],
])('the %s kind', (name, accessMethod, statement) => {
  async function setUp() {
    const db = await openItems(100);
    await db.query(statement);
    const { indexes, storage, loadedEngine } = partsOf(db);
    const [index] = indexes.definitions.all();
    const [kind, indexer, reader] = [indexes.kinds[name], loadedEngine.indexes.indexerOf(index), storage.store.latest];
    const recordOf = (n, value = itemOf(n)) => encodeDocument(documentKey(index.collection, `k${n}`), 1, { value });
    /** Runs one writer on a draft over `base`, and gives the draft. */
    const write = async (base, changes) => {
      const draft = new Draft(base);
      const writer = kind.createWriter(index, indexer, draft);
      for (const [before, after] of changes) writer.change(before, after);
      await writer.finish(Date.now());
      return draft;
    };
    const audit = async (state, records) => {
      const auditor = kind.createAudit(index, indexer, state);
      for (const record of records) auditor.addDocument(record);
      for await (const { keys, entries } of readPages(state, wholeSpace(index.space))) {
        keys.forEach((key, at) => auditor.addEntry(key, entries[at]));
      }
      return auditor.problem();
    };
    const records = Array.from({ length: 100 }, (_, n) => recordOf(n));
    return { indexes, index, kind, reader, records, recordOf, write, audit };
  }

  test('is the only one that handles its definition, and is prepared once it is online', async () => {
    const { indexes, index, kind, reader } = await setUp();
    expect(
      Object.values(indexes.kinds)
        .filter((each) => each.handles(index.definition))
        .map((each) => each === kind),
    ).toEqual([true]);
    expect(kind.accessMethod).toBe(accessMethod);
    expect(kind.preparation?.isDone(reader, index) ?? true).toBe(true);
  });

  test('writes only in its own space and its ledger, and knows what each key held before', async () => {
    const { index, reader, records, recordOf, write } = await setUp();
    const draft = await write(reader, [
      [records[1], undefined],
      [records[2], recordOf(2, itemOf(40))],
      [undefined, recordOf(200)],
    ]);
    expect([...draft.overlay.spaces].sort()).toEqual([0, index.space]);
    for (const [key, entry] of draft.before.entries) expect(entry?.subarray(4)).toEqual(reader.get(key)?.subarray(4));
  });

  test('gives the same entries for the same records, whatever came between', async () => {
    const { index, reader, records, recordOf, write, audit } = await setUp();
    const random = seededRandom(1);
    const now = [...records];
    let state = reader;
    for (let job = 0; job < 10; job++) {
      const changes = Array.from({ length: 20 }, () => {
        const n = random(120);
        return [now[n], (now[n] = random.pick([undefined, recordOf(n, {}), recordOf(n, itemOf(random(99)))]))];
      });
      state = await write(
        state,
        changes.filter(([before, after]) => before || after),
      );
      expect(await audit(state, now.filter(Boolean))).toBeUndefined();
    }
    state = await write(
      state,
      Array.from(now, (record, n) => [record, records[n]]).filter((pair) => pair.some(Boolean)),
    );
    expect(await readRange(state, wholeSpace(index.space))).toEqual(await readRange(reader, wholeSpace(index.space)));
    expect(readLedger(state, index).entries).toBe(readLedger(reader, index).entries);
  });

  test('has an audit that finds an entry too many, too few, or of another record', async () => {
    const { reader, records, recordOf, audit } = await setUp();
    expect(await audit(reader, records)).toBeUndefined();
    for (const others of [records.slice(1), [...records, recordOf(200)], records.with(1, recordOf(1, itemOf(16)))]) {
      expect(await audit(reader, others)).toMatch(/entries/);
    }
  });
});

/** A kind that nothing in src/ knows. It has one entry for each document, and notes where a promise is broken. */
function addKind(db, extras) {
  const given = new Map();
  const broken = [];
  const keyFor = (index, indexer, document) =>
    documentKey(index.space, `${indexer.rowsOf(document)[0][0]}/${document.id}`);
  class Writer extends IndexWriter {
    change(before, after) {
      const { index, indexer, draft, ledger } = this;
      const { id } = after ?? before;
      if (before?.cas !== given.get(id)) broken.push(id);
      if (after?.value.n === 'refused') throw new RangeError('This kind refuses it.');
      given.set(id, after?.cas);
      if (before) draft.set(keyFor(index, indexer, before), undefined);
      if (after) draft.set(keyFor(index, indexer, after), Buffer.from(EMPTY_ENTRY));
      ledger.entries += Number(Boolean(after)) - Number(Boolean(before));
      ledger.changes++;
    }

    flush() {}
  }
  class Audit extends IndexAudit {
    expect(document) {
      this.expected.add(keyFor(this.index, this.indexer, document), EMPTY_ENTRY);
    }
  }
  // In front, because the ordered kind would also say yes.
  partsOf(db).indexes.kindList.unshift({
    accessMethod: 'none',
    handles: ({ keys }) => keys.length === 1,
    createWriter: (index, indexer, draft) => Object.assign(new Writer(index, draft), { indexer }),
    createAudit: (index, indexer, reader) => Object.assign(new Audit(index, reader), { indexer }),
    ...extras,
  });
  return { given, broken };
}

test('a new kind is built beside writes, kept up, checked, described and swept, with no other change', async () => {
  const clock = injectClock();
  const db = await openItems(3000);
  const { given, broken } = addKind(db, { describe: () => ({ flavour: 'new' }) });
  const { indexes, storage } = partsOf(db);
  const [items, random] = [db.collection('items'), seededRandom(2)];
  let isBuilt = false;
  const building = db.query('CREATE INDEX novel ON items(n)').finally(() => (isBuilt = true));
  for (let after = 0; after < 5; after += Number(isBuilt)) {
    const keys = Array.from({ length: 20 }, () => `k${random(3300)}`);
    await Promise.all([
      items.upsertMany(keys.slice(5).map((key) => [key, itemOf(random(99))])),
      db.query('DELETE FROM items USE KEYS $1', { parameters: [keys.slice(0, 5)] }),
    ]);
  }
  await building;
  const [count] = await rowsOf(db, 'SELECT RAW COUNT(*) FROM items');
  expect([broken, [...given.values()].filter(Boolean).length]).toEqual([[], count]);
  expect(await db.check()).toEqual(CLEAN);
  expect(await rowsOf(db, 'SELECT RAW metadata.stats FROM system:indexes')).toMatchObject([
    { flavour: 'new', entries: count },
  ]);

  await expect(items.upsert('new', { n: 'refused' })).rejects.toThrow('This kind refuses it.');
  expect(await items.exists('new')).toEqual({ exists: false });

  const [{ space }] = indexes.definitions.all();
  const entries = () => readRange(storage.store.latest, wholeSpace(space));
  const [[first]] = await entries();
  await storage.store.write((draft) => draft.set(first, undefined));
  expect((await db.check()).problems).toEqual([expect.stringContaining('novel')]);
  await db.query('DROP INDEX novel ON items');
  await until(() =>
    clock
      .advance(1000)
      .then(entries)
      .then(({ length }) => length === 0),
  );
});

test('a kind that must prepare gets no document before it has, and its failure leaves the index offline', async () => {
  const db = await openItems(10);
  let givenWhenPrepared;
  const run = vi
    .fn(async () => void (givenWhenPrepared = given.size))
    .mockRejectedValueOnce(new Error('Too few to learn from.'));
  const { given } = addKind(db, { preparation: { isDone: () => givenWhenPrepared !== undefined, run } });
  await db.query('CREATE INDEX novel ON items(n) WITH {"defer_build": true}');
  await db.query('BUILD INDEX ON items(novel)');
  expect((await errorOf(db.indexesReady())).message).toContain('Too few to learn from.');
  expect(await rowsOf(db, 'SELECT RAW state FROM system:indexes')).toEqual(['offline']);
  await db.query('BUILD INDEX ON items(novel)');
  await db.indexesReady();
  expect([givenWhenPrepared, given.size, await db.check()]).toEqual([0, 10, CLEAN]);
});
