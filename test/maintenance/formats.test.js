import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { serve } from 'tuffet/server';
import { expect, test } from 'vitest';
import { toSettings } from '../../src/api/settings.ts';
import { MIGRATIONS, ON_DEMAND_MIGRATIONS } from '../../src/catalog/migrations.ts';
import { openStorage } from '../../src/directory/storage.ts';
import { prefixRange, spacePrefix } from '../../src/kv/backend/keys.ts';
import { readIdentity, STORE_MIGRATIONS } from '../../src/kv/migrations.ts';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { CLEAN, using } from '../support/faults.js';
import { copyOf } from '../support/files.js';
import { PROJECT_ROOT } from '../support/processes.js';
import { basic } from '../support/server.js';

const FIXTURES = join(PROJECT_ROOT, 'test/fixtures');

test.each(readdirSync(FIXTURES).filter((name) => name.startsWith('format-')))('the stored %s opens', async (name) => {
  const db = await openDatabase({}, copyOf(join(FIXTURES, name)));
  expect(await db.check()).toEqual(CLEAN);
  const tagged = 'SELECT RAW total FROM shop.main.orders WHERE total > 0 AND ANY t IN tags SATISFIES t = 4 END';
  expect(await rowsOf(db, `${tagged} ORDER BY total`, { user: 'ada' })).toEqual([4, 9, 14, 19, 24, 29, 34, 39]);
  expect(await rowsOf(db, 'SELECT RAW [COUNT(*), MAX(total)] FROM shop.main.orders')).toEqual([[40, 100]]);
  expect(await rowsOf(db, 'SELECT RAW [twice(4), half(4), NEXTVAL FOR numbers]')).toEqual([[8, 2, 51]]);
  const states = 'SELECT RAW state FROM system:indexes WHERE name IN ["by_number", "by_tag", "later"] ORDER BY name';
  expect(await rowsOf(db, states)).toEqual(['online', 'online', 'deferred']);
  await expect(db.collection('shop.main.orders').insert('again', { number: 1 })).rejects.toThrow('by_number');

  const kinds = await db.collection('kinds').getMany(['bytes', 'long', 'ключ']);
  expect(kinds.map(({ content }) => content)).toEqual([new Uint8Array([0, 1, 255]), { n: 9007199254740993n }, 'текст']);
  const extended = 'SELECT RAW [META().expiration, META().xattrs.`by`] FROM kinds USE KEYS "extended"';
  expect(await rowsOf(db, extended)).toEqual([[4102444800, 'ada']]);

  const { origin } = await serve(db, { port: 0 });
  const signIn = async (password) =>
    (await fetch(`${origin}/query/service?statement=SELECT+1`, basic('ada', password))).status;
  expect([await signIn('not a secret'), await signIn('a guess')]).toEqual([200, 401]);
});

/** Opens as a later release would, which has further steps. */
async function asLaterRelease(directory, { catalog = [], store = [] }, work = () => {}) {
  const formats = {
    catalog: [...MIGRATIONS, ...(catalog.length > 0 ? ON_DEMAND_MIGRATIONS : []), ...catalog],
    store: [...STORE_MIGRATIONS, ...store],
  };
  const storage = await openStorage(directory, toSettings({}), formats);
  try {
    return await work(storage);
  } finally {
    await storage.close();
  }
}

async function tenDocuments() {
  const directory = temporaryDirectory();
  await using(directory, {}, (db) => db.collection('t').upsertMany([...'0123456789'].map((key) => [key, 1])));
  return directory;
}

test('the catalog migrates whole or not at all, and an older release then refuses it', async () => {
  const directory = await tenDocuments();
  const step = `ALTER TABLE buckets ADD COLUMN note TEXT; UPDATE buckets SET note = 'of ' || name;
    CREATE TABLE extras (name TEXT) STRICT;`;
  await expect(asLaterRelease(directory, { catalog: [step, 'UPDATE nowhere SET x = 1'] })).rejects.toThrow('nowhere');
  expect(await using(directory, {}, (db) => db.check())).toEqual(CLEAN);

  await asLaterRelease(directory, { catalog: [step] }, ({ catalog }) => catalog.run("INSERT INTO extras VALUES ('x')"));
  const read = ({ catalog }) => catalog.all('SELECT note, extras.name FROM buckets, extras');
  expect(await asLaterRelease(directory, { catalog: [step] }, read)).toEqual([{ note: 'of t', name: 'x' }]);
  expect(await codeOf(openDatabase({}, directory))).toBe(30012);
});

test('a migration of the store that is cut short goes on where it was, and an older release then refuses it', async () => {
  const directory = await tenDocuments();
  const space = await asLaterRelease(
    directory,
    {},
    ({ catalog }) => catalog.all('SELECT space FROM collections')[0].space,
  );
  const range = prefixRange(spacePrefix(space));
  let calls = 0;
  const appendZero = async (draft, from) => {
    const { keys, entries, rest } = await draft.page({ ...range, from: from || range.from }, 3);
    keys.forEach((key, at) => draft.set(key, Buffer.concat([entries[at], Buffer.from('0')])));
    if (++calls === 3) throw new Error('The power went.');
    return rest?.from;
  };
  await expect(asLaterRelease(directory, { store: [appendZero] })).rejects.toThrow('The power went.');
  expect(await codeOf(openDatabase({}, directory))).toBe(30012);

  await asLaterRelease(directory, { store: [appendZero] }, async ({ store }) => {
    const { entries } = await store.latest.page(range, 20);
    expect(entries.map((entry) => entry.toString('latin1', 14))).toEqual(Array(10).fill('10'));
    expect(readIdentity(store.latest)).toEqual({ id: expect.any(String), format: STORE_MIGRATIONS.length + 2 });
  });
  expect((await errorOf(openDatabase({}, directory))).message).toContain(`format ${STORE_MIGRATIONS.length + 2}`);
});
