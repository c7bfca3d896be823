import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { actingAs, openWithUsers, PASSWORD, runAll, SECRET } from '../support/access.js';
import { errorOf, rowsOf, temporaryDirectory } from '../support/database.js';
import { eventually, record } from '../support/watching.js';

const everythingIn = (value) => inspect(value, { depth: null, maxStringLength: null, maxArrayLength: null });

/** The program's error tells `text`, and the user's has the same code and does not. */
async function expectWithheld(db, statement, text) {
  const [full, censored] = [await errorOf(db.query(statement)), await actingAs(db, 'ada').fails(statement)];
  expect(everythingIn(full)).toContain(text);
  expect(everythingIn(censored)).not.toContain(text);
  expect(censored.code).toBe(full.code);
}

test('the error of a write quotes no document that its user may not read', async () => {
  const db = await openWithUsers(['ada']);
  await db.collection('app.main.vault').upsertMany([
    ['v2', { code: SECRET }],
    ['hidden-key', { code: SECRET, seat: 1 }],
  ]);
  await runAll(db, [
    'GRANT insert, update, delete, query_manage_index ON app TO ada',
    'CREATE UNIQUE INDEX seats ON app.main.vault(seat)',
  ]);
  for (const statement of [
    'UPDATE app.main.vault SET x = ABORT(code)',
    'DELETE FROM app.main.vault WHERE EVALUATE("SELECT $" || code)',
    'MERGE INTO app.main.vault v USING ["v1"] k ON KEY k WHEN MATCHED THEN UPDATE SET v.x = ABORT(v.code)',
    'CREATE UNIQUE INDEX codes ON app.main.vault(code)',
  ]) {
    await expectWithheld(db, statement, SECRET);
  }
  await expectWithheld(db, 'INSERT INTO app.main.vault VALUES ("mine", {"seat": 1})', 'hidden-key');

  const ada = actingAs(db, 'ada');
  expect((await ada.fails('UPDATE app.main.vault SET x = $absent')).message).toContain('$absent');
  const [{ txid }] = await ada.run('BEGIN');
  await ada.run('UPDATE app.main.vault SET x = 1 WHERE seat = 1', { txid });
  await db.query('UPDATE app.main.vault SET x = 2');
  expect(await ada.fails('COMMIT', { txid })).toMatchObject({
    code: 17007,
    message: expect.not.stringContaining('hidden-key'),
  });

  await db.query('GRANT select ON app TO ada');
  expect((await ada.fails('UPDATE app.main.vault SET x = ABORT(code)')).message).toContain(SECRET);
});

test('the warning of a write quotes no such document either', async () => {
  const db = await openWithUsers(['ada']);
  await db.query('GRANT update ON app TO ada');
  const statement =
    'UPDATE app.main.vault SET x = EVALUATE("SELECT 1 FROM app.main.notes USE KEYS VALIDATE $1", [code])';
  await db.query('GRANT select ON app.main.notes TO ada');
  const warningsOf = async (user) => (await db.query(statement, { user })).meta.warnings;
  expect(everythingIn(await warningsOf(undefined))).toContain(SECRET);
  expect(await warningsOf('ada')).toMatchObject([{ message: expect.not.stringContaining(SECRET) }]);
});

test('hints name no keyspace, sequence or function, and a broken function does not show its text', async () => {
  const db = await openWithUsers(['ada']);
  const ada = actingAs(db, 'ada');
  await runAll(db, ['CREATE SEQUENCE payroll', `CREATE FUNCTION layoffs() { ["${SECRET}", (SELECT 1 FROM gone)] }`]);
  await expectWithheld(db, 'SELECT * FROM app.main.vaul', 'vault');
  await expectWithheld(db, 'SELECT * FROM vault', 'app.main');
  await expectWithheld(db, 'SELECT EVALUATE("INFER app.main.vaul")', 'vault');
  await expectWithheld(db, 'SELECT NEXTVAL FOR payrol', 'payroll');
  await expectWithheld(db, 'SELECT FORMALIZE("SELECT layofs()")', 'layoffs');
  expect((await ada.fails('SELECT LENGHT("")')).message).toContain('Did you mean LENGTH?');

  expect((await errorOf(db.query('SELECT layoffs()'))).message).toContain(SECRET);
  for (const statement of [
    'SELECT layoffs()',
    'SELECT FORMALIZE("SELECT layoffs()")',
    'CREATE INDEX i ON app.main.notes(layoffs())',
  ]) {
    await db.query('GRANT select, query_manage_index ON app.main.notes TO ada');
    expect(everythingIn(await ada.fails(statement))).not.toContain(SECRET);
  }

  const watched = record(db, 'SELECT * FROM app.main.vaul', { user: 'ada' });
  await eventually(() => expect(watched.errors).toMatchObject([{ message: expect.not.stringContaining('vault') }]));
});

test('system keyspaces list only what the user has a role on', async () => {
  const db = await openWithUsers(['ada', 'bob']);
  const ada = actingAs(db, 'ada');
  await runAll(db, [
    'CREATE BUCKET other',
    'CREATE SCOPE app.hidden',
    ...['notes', 'vault'].map((name) => `CREATE INDEX ${name}Index ON app.main.${name}(x)`),
    ...['main', 'hidden'].flatMap((name) => [
      `CREATE SEQUENCE app.${name}.${name}`,
      `CREATE FUNCTION app.${name}.${name}() { 1 }`,
    ]),
  ]);
  const names = async () => {
    const keyspaces = [
      'buckets',
      'scopes',
      'all_scopes',
      'keyspaces',
      'indexes',
      'all_indexes',
      'sequences',
      'all_sequences',
    ];
    const lists = keyspaces.map((name) => `(SELECT RAW name FROM system:${name})`);
    return (
      await ada.run(`SELECT RAW [${lists}, (SELECT RAW name FROM system:all_keyspaces WHERE namespace_id = "default")]`)
    )[0];
  };
  expect((await names()).flat()).toEqual([]);
  await runAll(db, ['GRANT select ON app.main.notes TO ada', 'GRANT query_system_catalog TO ada']);
  expect(await names()).toEqual([
    ['app'],
    ['main'],
    ['main'],
    ['notes'],
    ['notesIndex'],
    ['notesIndex'],
    [],
    [],
    ['notes'],
  ]);
  await db.query('GRANT query_use_sequences ON app.main TO ada');
  expect(await ada.run('SELECT RAW name FROM system:sequences')).toEqual(['main']);
  expect(await ada.run('SELECT RAW identity.name FROM system:functions')).toEqual(['main']);
  expect(String(await ada.run('SELECT RAW EXTRACTDDL("")'))).not.toMatch(/other|hidden/);
  expect(await ada.run('SELECT RAW id FROM system:my_user_info')).toEqual(['ada']);
  await db.query('GRANT admin TO ada');
  expect((await names())[0]).toEqual(['app', 'other']);
});

test("a user sees and cancels its own statements only, and none of an earlier namesake's", async () => {
  const db = await openWithUsers(['ada', 'bob'], { completedThresholdMs: 0 });
  const ada = actingAs(db, 'ada');
  await db.query('GRANT query_system_catalog TO ada');
  const streams = [];
  for (const user of ['ada', 'bob', undefined]) {
    await db.query(`PREPARE of_${user} AS SELECT 1`, { user });
    streams.push(db.stream(`SELECT RAW "${user}" FROM [1, 2] x`, { user }));
    await streams.at(-1).next();
  }
  expect(await ada.run('SELECT RAW statement FROM system:completed_requests')).toEqual(['PREPARE of_ada AS SELECT 1']);
  expect(await ada.run('SELECT RAW name FROM system:prepareds')).toEqual(['of_ada']);
  expect(
    await ada.run('DELETE FROM system:active_requests WHERE statementType = "SELECT" RETURNING RAW `users`'),
  ).toEqual(['ada']);
  const outcomes = await Promise.allSettled(streams.map((stream) => stream.next()));
  expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'fulfilled', 'fulfilled']);
  for (const stream of streams) await stream.return();

  await runAll(db, ['DROP USER ada', `CREATE USER ada PASSWORD "${PASSWORD}"`, 'GRANT query_system_catalog TO ada']);
  expect(await ada.run('SELECT 1 FROM system:completed_requests UNION ALL SELECT 1 FROM system:prepareds')).toEqual([]);
});

test("the advisor shows a user neither others' statements nor hints", async () => {
  const db = await openWithUsers(['ada']);
  await db.query('GRANT query_system_catalog TO ada');
  const [{ session }] = await rowsOf(db, 'SELECT RAW ADVISOR({"action": "start", "duration": "1h"})');
  await db.query(`SELECT * FROM app.main.vault WHERE code = "${SECRET}"`);
  await db.query('SELECT ADVISOR({"action": "stop", "session": $1})', { parameters: [session] });
  const tasksOf = async (user) => everythingIn(await rowsOf(db, 'SELECT * FROM system:tasks_cache', { user }));
  expect(await tasksOf(undefined)).toContain(SECRET);
  expect(await tasksOf('ada')).toContain(session);
  expect(await tasksOf('ada')).not.toContain(SECRET);

  const { meta } = await db.query('SELECT ADVISOR(["SELECT * FROM app.main.vaul"])', { user: 'ada' });
  expect(meta.warnings).toMatchObject([{ message: expect.not.stringContaining('vault') }]);
});

test('a password reaches no error, no system keyspace and no file', async () => {
  const directory = temporaryDirectory();
  const db = await openWithUsers([], { completedThresholdMs: 0 }, directory);
  await runAll(db, [
    `CREATE USER ada PASSWORD "${SECRET}2"`,
    `PREPARE reset AS ALTER /* again */ USER ada PASSWORD '${SECRET}2'`,
    'EXECUTE reset',
  ]);
  await db.query('ALTER USER ada PASSWORD $1', { parameters: [`${SECRET}2`] });
  const errors = [];
  for (const statement of [
    ...['"?"', '?', '"?', '“?”', '?()', '$?', '["?"]', 'ABORT("?")', '"?" "?"', '"?\\q"', '"?" GROUP g'].map(
      (password) => `CREATE USER ada PASSWORD ${password}`,
    ),
    'CREATE USER ada "?"',
    'CRATE USER bob PASSWORD ?',
    'ALTER USR ada PASSWORD "?"',
    `SELECT EVALUATE("ALTER USER ada PASSWORD '?")`,
  ]) {
    errors.push(await errorOf(db.query(statement.replaceAll('?', `${SECRET}2`))));
  }
  const keyspaces = await rowsOf(db, 'SELECT RAW name FROM system:all_keyspaces WHERE namespace_id = "#system"');
  const shown = everythingIn([
    errors,
    await Promise.all(keyspaces.map((name) => rowsOf(db, `SELECT * FROM system:${name}`))),
  ]);
  expect(shown).toContain('CREATE USER …');
  expect(shown.split('\n').filter((line) => /swordfish2|scrypt/.test(line))).toEqual([]);
  await db.close();
  const files = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(files.filter((file) => readFileSync(join(file.parentPath, file.name)).includes(`${SECRET}2`))).toEqual([]);
});
