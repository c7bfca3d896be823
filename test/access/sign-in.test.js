import { serve } from 'tuffet/server';
import { expect, onTestFinished, test } from 'vitest';
import { openWithUsers, PASSWORD, SECRET } from '../support/access.js';
import { fileWith, freshPath, tuffet } from '../support/cli.js';
import { openDatabase } from '../support/database.js';

/** Gives a function that reads the vault over HTTP, and gives the rows or the error's code. */
async function clientOf(db) {
  const server = await serve(db, { port: 0 });
  onTestFinished(() => server.close());
  return async (name, password) => {
    const response = await fetch(`${server.origin}/query/service`, {
      method: 'POST',
      headers: { authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}` },
      body: new URLSearchParams({ statement: 'SELECT RAW code FROM app.main.vault' }),
    });
    const { results, errors } = await response.json();
    return errors ? errors[0].code : results;
  };
}

test('only the current password of an existing user signs in', async () => {
  const db = await openWithUsers(['ada']);
  const read = await clientOf(db);
  expect(await read('ada', PASSWORD)).toBe(13014);
  await db.query('GRANT select ON app TO ada');
  expect(await read('ada', PASSWORD)).toEqual([SECRET]);
  expect(await Promise.all([read('ada', `${PASSWORD} `), read('bob', PASSWORD)])).toEqual([10000, 10000]);
  await db.query('ALTER USER ada PASSWORD $1', { parameters: ['caf\u00e9 noir'] });
  expect(await Promise.all([read('ada', PASSWORD), read('ada', 'cafe\u0301 noir')])).toEqual([10000, [SECRET]]);
});

test('a dump carries salted hashes and grants, and restore takes nothing else for them', async () => {
  const [source, copy] = [freshPath(), freshPath()];
  const db = await openWithUsers(['ada', 'bob'], {}, source);
  await db.query('GRANT select ON app.main.vault TO ada');
  await db.close();
  const { stdout: dump } = await tuffet(['dump', source]);
  expect(dump).not.toContain(PASSWORD);
  expect(new Set(dump.match(/scrypt:[^"]+/g)).size).toBe(2);

  for (const [from, to] of [
    [/scrypt:[^"]+/, PASSWORD],
    ['query_select', 'query_all'],
    ['"query_select","bucket":"app",', '"query_select",'],
  ]) {
    const result = await tuffet(['restore', copy, fileWith('edited.dump', dump.replace(from, to))]);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/Line \d+: .*(hash|role)/) });
  }
  expect((await tuffet(['restore', copy, fileWith('all.dump', dump)])).code).toBe(0);
  const read = await clientOf(await openDatabase({}, copy));
  expect(await Promise.all([read('ada', PASSWORD), read('bob', PASSWORD)])).toEqual([[SECRET], 13014]);
});
