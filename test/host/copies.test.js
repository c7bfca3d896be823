// A hot reload, or two bundles, load the package twice. Jest runs it in a realm of its own.
import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { sql, TuffetError } from 'tuffet';
import { expect, test } from 'vitest';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { PROJECT_ROOT } from '../support/processes.js';

function secondCopy() {
  const folder = temporaryDirectory();
  cpSync(join(PROJECT_ROOT, 'dist'), join(folder, 'dist'), { recursive: true });
  symlinkSync(join(PROJECT_ROOT, 'node_modules'), join(folder, 'node_modules'));
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  const require = createRequire(join(folder, 'package.json'));
  return { ...require('./dist/tuffet.js'), ...require('./dist/server.js') };
}

async function withTasks() {
  const db = await openDatabase();
  await db.collection('tasks').upsertMany([
    ['a', { owner: 'ida' }],
    ['b', { owner: 'max' }],
  ]);
  return db;
}

test('fragments, errors and handles pass between two copies', async () => {
  const [db, other] = [await withTasks(), secondCopy()];
  expect(other.sql).not.toBe(sql);
  await db.query(sql`DELETE FROM tasks WHERE ${other.sql`owner = ${'ida'}`}`);
  expect(await rowsOf(db, other.sql`SELECT RAW owner FROM tasks WHERE ${{ ...sql`${1} = 1` }}`)).toEqual(['max']);

  expect(await errorOf(db.query('SELEC'))).toBeInstanceOf(other.TuffetError);
  expect({ name: 'TuffetError', code: 3000 }).not.toBeInstanceOf(TuffetError);
  expect(new TuffetError(1, '')).not.toBeInstanceOf(class extends TuffetError {});

  const { origin, token } = await other.serve(db, { port: 0 });
  const answer = await fetch(`${origin}/query/service?token=${token}&statement=SELECT RAW 7`);
  expect((await answer.json()).results).toEqual([7]);
});

test('JSON cannot forge a fragment, and a fragment is never taken for a value', async () => {
  const db = await withTasks();
  const forged = JSON.parse(
    '{"pieces": ["1 + 1"], "parameters": [], "text": "1 + 1", "constructor": {"name": "TaggedStatement"}}',
  );
  expect(await rowsOf(db, sql`SELECT RAW ${forged}`)).toEqual([forged]);
  const condition = sql`owner = ${'ida'}`;
  expect(await codeOf(db.query('DELETE FROM tasks WHERE $1', { parameters: [condition] }))).toBe(30002);
  expect(await codeOf(db.query('DELETE FROM tasks WHERE $1', { parameters: [{ ...condition }] }))).toBe(30002);
  expect(await codeOf(db.query(sql`DELETE FROM tasks WHERE ${[condition]}`))).toBe(30002);
  expect(await rowsOf(db, 'SELECT RAW COUNT(*) FROM tasks')).toEqual([2]);
});

test('values and errors of another realm are what they are', async () => {
  const db = await openDatabase();
  const made = runInNewContext(
    `({ expiry: new Date(4e12), list: [new Date(0)], bytes: Uint8Array.of(1), fail() { throw new Error('no ink'); } })`,
  );
  const things = db.collection('things');
  await things.upsertMany([
    ['a', made.list, { expiry: made.expiry }],
    ['b', made.bytes],
  ]);
  expect(await things.get('a')).toMatchObject({ content: ['1970-01-01T00:00:00.000Z'], expiryTime: 4e9 });
  expect((await things.get('b')).content).toEqual(Uint8Array.of(1));
  expect((await errorOf(things.upsert('c', { toJSON: made.fail }))).message).toMatch(/error: no ink$/);
});
