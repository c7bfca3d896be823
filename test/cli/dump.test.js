import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { open } from 'tuffet';
import { expect, test, vi } from 'vitest';
import { defineRowChecksum, resetChecksums } from '../../src/catalog/checksums.ts';
import { databaseWith, entriesIn, freshPath, startTuffet, tuffet, withDatabase } from '../support/cli.js';
import { codeOf, rowsOf } from '../support/database.js';

const IN_A_YEAR = new Date(Date.now() + 365 * 86_400_000);
const DOCUMENTS = [
  ['plain', { email: 'a@x', n: 2n ** 63n - 1n, define: 'bucket' }],
  ['dressed', { email: 'b@x' }, { expiry: IN_A_YEAR, flags: 7, xattrs: { seen: [9007199254740993n] } }],
  ['bytes', new Uint8Array([0, 255, 10]), { xattrs: { kind: 'png' } }],
  ['null', null],
];
const DEFINITIONS = [
  'CREATE BUCKET brief WITH {"maxTTL": 600}',
  'CREATE SCOPE brief.empty',
  'CREATE COLLECTION brief._default.lasting WITH {"maxTTL": -1}',
  'DROP COLLECTION brief._default._default',
  'CREATE UNIQUE INDEX by_email ON app.main.users(email)',
  'CREATE INDEX later ON app.main.users(n DESC) WHERE n > 0 WITH {"defer_build": true}',
  'CREATE PRIMARY INDEX ON app.main.users',
  'CREATE SEQUENCE app.main.ids START WITH 9007199254740993 INCREMENT BY 2',
  'SELECT NEXT VALUE FOR app.main.ids',
  'CREATE FUNCTION twice(x) { x * 2 }',
  'CREATE FUNCTION app.main.shout(s) LANGUAGE JAVASCRIPT AS "shout" AT "texts"',
  'CREATE USER ann PASSWORD "long enough"',
  'GRANT select ON app.main.users, `*` TO ann',
];

function inCatalog(directory, work) {
  const catalog = new Sqlite(join(directory, 'catalog.sqlite'));
  try {
    return work(catalog);
  } finally {
    catalog.close();
  }
}

test('a restored database has every document and definition, and they work', async () => {
  const [source, copy, file] = [freshPath(), freshPath(), freshPath('all.dump.gz')];
  const read = async (db) =>
    (await db.collection('app.main.users').getMany(DOCUMENTS.map(([key]) => key))).map((got) => ({ ...got, cas: 0 }));
  const documents = await withDatabase(source, async (db) => {
    await db.collection('app.main.users').upsertMany(DOCUMENTS);
    await db.addLibrary('texts', 'function shout(s) {\n  return s.toUpperCase();\n}');
    for (const statement of DEFINITIONS) await db.query(statement);
    return read(db);
  });

  expect(await tuffet(['dump', source, file])).toMatchObject({ code: 0, stderr: `Wrote 4 documents to ${file}.\n` });
  expect(await tuffet(['restore', copy, file])).toMatchObject({ code: 0, stderr: '' });
  const [original, again] = await Promise.all([source, copy].map((directory) => tuffet(['dump', directory])));
  expect(again.stdout).toBe(original.stdout);
  expect(inCatalog(copy, (catalog) => catalog.prepare('SELECT role FROM grants').pluck().all())).toHaveLength(2);

  await withDatabase(copy, async (db) => {
    expect(await read(db)).toEqual(documents);
    expect(await rowsOf(db, 'SELECT RAW [name, state] FROM system:indexes ORDER BY name')).toEqual([
      ['#primary', 'online'],
      ['by_email', 'online'],
      ['later', 'deferred'],
    ]);
    await expect(db.collection('app.main.users').insert('twin', { email: 'a@x' })).rejects.toThrow('by_email');
    expect(await rowsOf(db, 'SELECT RAW [NEXT VALUE FOR app.main.ids, twice(4), app.main.shout("hi")]')).toEqual([
      [9007199254740995n, 8, 'HI'],
    ]);
    await db.collection('brief._default.lasting').upsert('k', 1);
    await db.collection('brief.empty.fresh').upsert('k', 1);
    expect((await db.collection('brief._default.lasting').get('k')).expiryTime).toBeUndefined();
    expect((await db.collection('brief.empty.fresh').get('k')).expiryTime).toBeGreaterThan(0);
  });
});

test('dump refuses a catalog table that it does not know', async () => {
  const directory = await databaseWith([['a', 1]]);
  inCatalog(directory, (catalog) => {
    catalog.exec('CREATE TABLE gadgets (name TEXT)');
    defineRowChecksum(catalog);
    resetChecksums(catalog);
  });
  expect(await tuffet(['dump', directory])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('does not know the catalog table gadgets'),
  });
});

const DUMP = [
  '{"tuffet":"dump","format":1}',
  '{"define":"bucket","name":"t","max_ttl":0}',
  '{"define":"scope","bucket":"t","name":"_default"}',
  '{"define":"collection","bucket":"t","scope":"_default","name":"_default","max_ttl":0}',
  '{"into":["t","_default","_default"]}',
  '{"key":"a","doc":1,"flags":33554432}',
  '{"key":"old","doc":2,"flags":33554432,"expires":"2001-01-01T00:00:00.000Z"}',
  '{"end":true,"definitions":3,"documents":2}',
];

test('restores a dump of format 1 without what has expired, and never over other files', async () => {
  const [directory, input] = [freshPath(), DUMP.join('\r\n')];
  expect((await tuffet(['restore', directory], { input })).stdout).toBe(
    'Restored 1 document and 3 definitions. Left out 1 document that had expired.\n',
  );
  expect(await tuffet(['restore', directory], { input })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('30507'),
  });
  expect(await entriesIn(directory)).toEqual([['a', 1]]);
});

test.each([
  ['is cut short', DUMP.slice(0, -1), /30506: .*cut short/],
  ['has lost a line', DUMP.toSpliced(5, 1), /30506: Line 7: .*3 definitions and 1 document/],
  ['has a scope with no bucket', DUMP.toSpliced(1, 1), /30506: Line 2: .*does not fit/],
  ['is newer', DUMP.with(0, '{"tuffet":"dump","format":99}'), /30012: .*format 99/],
  ['is no dump', DUMP.slice(5), /30506: .*tuffet import/],
])('a file that %s leaves nothing behind', async (_, lines, message) => {
  const parent = freshPath('parent');
  const { code, stderr } = await tuffet(['restore', join(parent, 'db')], { input: lines.join('\n') });
  expect([code, stderr, readdirSync(dirname(parent))]).toEqual([1, expect.stringMatching(message), []]);
});

test('a restore that is killed leaves no database', async () => {
  const directory = freshPath();
  const { child, finished } = startTuffet(['restore', directory]);
  const isUnderWay = () => expect(existsSync(join(directory, 'unfinished-restore', 'tuffet.json'))).toBe(true);
  await vi.waitFor(isUnderWay, { timeout: 60_000 });
  child.kill('SIGKILL');
  await finished;
  expect(await codeOf(open(directory))).toBe(30011);
});
