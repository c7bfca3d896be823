import { expect } from 'vitest';
import { errorOf, openDatabase, rowsOf } from './database.js';

export const PASSWORD = 'correct horse';
export const SECRET = 'swordfish';

export async function runAll(db, statements) {
  for (const statement of statements) await db.query(statement);
}

/** A database with a collection `app.main.notes`, a collection `app.main.vault` that holds SECRET, and these users. */
export async function openWithUsers(names, options, directory) {
  const db = await openDatabase(options, directory);
  await db.collection('app.main.notes').upsert('n1', { text: 'hello' });
  await db.collection('app.main.vault').upsert('v1', { code: SECRET });
  await Promise.all(names.map((name) => db.query(`CREATE USER ${name} PASSWORD "${PASSWORD}"`)));
  return db;
}

/** Runs statements as one user. */
export function actingAs(db, user) {
  const run = (statement, options) => rowsOf(db, statement, { user, ...options });
  const fails = (statement, options) => errorOf(run(statement, options));
  return {
    run,
    fails,
    async lacks(role, statement, options) {
      const { code, message } = await fails(statement, options);
      expect({ statement, code, message }).toEqual({
        statement,
        code: 13014,
        message: expect.stringContaining(`needs the role ${role} `),
      });
    },
  };
}
