import { expect, test } from 'vitest';
import { actingAs, openWithUsers, PASSWORD, runAll, SECRET } from '../support/access.js';
import { codeOf, errorOf, openDatabase, rowsOf, temporaryDirectory } from '../support/database.js';
import { eventually, record, settlerOf } from '../support/watching.js';

const READ = 'SELECT RAW code FROM app.main.vault';
const script = (name, body) =>
  `CREATE OR REPLACE FUNCTION ${name}() LANGUAGE JAVASCRIPT AS 'function ${name}() { ${body} }'`;

test('a grant covers what is in its place and nothing beside it, and a revoke applies to a cached plan', async () => {
  const db = await openWithUsers(['ada']);
  const ada = actingAs(db, 'ada');
  await runAll(db, ['CREATE SCOPE app.other', 'CREATE BUCKET vault']);
  for (const place of ['`*`', 'app', 'app.main', 'app.main.vault']) {
    await db.query(`GRANT select ON ${place} TO ada`);
    expect(await ada.run(READ)).toEqual([SECRET]);
    await db.query(`REVOKE select ON ${place} FROM ada`);
    expect(await rowsOf(db, READ)).toEqual([SECRET]);
    await ada.lacks('query_select', READ);
  }
  await db.query('GRANT select ON vault, app.other, app.main.notes, app._default._default TO ada');
  await ada.lacks('query_select', READ);
  expect(await codeOf(db.stream(READ, { user: 'ada' }).next())).toBe(13014);
  expect(await codeOf(db.bucket('app').scope('main').query('SELECT * FROM vault', { user: 'ada' }))).toBe(13014);

  await db.query(/GRANT .*(?=\.$)/.exec((await ada.fails(READ)).message)[0]);
  expect(await ada.run(READ)).toEqual([SECRET]);
});

test('a role for the sequences outside scopes does not reach those inside', async () => {
  const db = await openWithUsers(['ada']);
  await db.query('GRANT query_manage_sequences TO ada');
  await actingAs(db, 'ada').lacks('query_manage_sequences', 'CREATE SEQUENCE app.main.s');
});

test('grants survive reopening, and end with their keyspace or their user', async () => {
  const directory = temporaryDirectory();
  const first = await openWithUsers(['ada'], {}, directory);
  await first.query('GRANT select ON `*`, app, app.main, app.main.notes, app.main.vault TO ada');
  await first.close();
  const db = await openDatabase({}, directory);
  const places = () =>
    rowsOf(db, 'SELECT RAW IFMISSING(collection_name, scope_name, bucket_name) FROM system:applicable_roles');
  expect(await places()).toEqual(['*', 'app', 'main', 'notes', 'vault']);
  await runAll(db, ['DROP COLLECTION app.main.vault', 'CREATE COLLECTION app.main.vault']);
  expect(await places()).toEqual(['*', 'app', 'main', 'notes']);
  await db.query('DROP SCOPE app.main');
  expect(await places()).toEqual(['*', 'app']);
  await db.query('DROP BUCKET app');
  expect(await places()).toEqual(['*']);
  await runAll(db, ['DROP USER ada', `CREATE USER ada PASSWORD "${PASSWORD}"`]);
  expect(await places()).toEqual([]);
});

test('an unknown user is refused whatever the statement, and key-value calls take no user', async () => {
  const db = await openWithUsers(['ada']);
  for (const user of ['nobody', '', 'Ada', 'ada\0', '__proto__']) {
    for (const statement of ['SELECT 1', 'SELECT * FROM app.main.vaul', 'SELEC']) {
      expect((await actingAs(db, user).fails(statement)).code).toBe(13014);
    }
  }
  expect((await errorOf(db.query(READ, { user: null }))).message).toContain('must be a string');
  expect((await errorOf(db.collection('t').upsert('k', 1, { user: 'ada' }))).message).toContain('no option "user"');
});

test('CREATE INDEX does not bring back a keyspace that is dropped while it waits', async () => {
  const db = await openWithUsers(['ada']);
  await db.query('GRANT query_manage_index ON app TO ada');
  const dropping = db.query('DROP COLLECTION app.main.notes');
  await actingAs(db, 'ada').lacks('admin', 'CREATE INDEX byText ON app.main.notes(text)');
  await dropping;
  expect(await codeOf(db.query('SELECT * FROM app.main.notes'))).toBe(12003);
});

test("a JavaScript function's statements run with its caller's roles", async () => {
  const db = await openWithUsers(['ada']);
  const ada = actingAs(db, 'ada');
  await runAll(db, [
    script('peek', `for (const row of N1QL("${READ}")) return row;`),
    script('promote', 'N1QL("GRANT admin TO ada");'),
    'GRANT query_execute_global_external_functions TO ada',
  ]);
  expect(await rowsOf(db, 'SELECT RAW peek()')).toEqual([SECRET]);
  for (const [statement, role] of [
    ['SELECT RAW peek()', 'query_select'],
    ['EXECUTE FUNCTION peek()', 'query_select'],
    ['EXECUTE FUNCTION promote()', 'admin'],
  ]) {
    const message = expect.stringContaining(`needs the role ${role} `);
    expect(await ada.fails(statement)).toMatchObject({ code: 10109, message, cause: { code: 13014 } });
  }
  await db.query('GRANT select ON app TO ada');
  expect(await ada.run('EXECUTE FUNCTION peek()')).toEqual([SECRET]);
});

test("another user's prepared statement does only what both may, and cannot be replaced", async () => {
  const db = await openWithUsers(['ada', 'bob']);
  const [ada, bob] = [actingAs(db, 'ada'), actingAs(db, 'bob')];
  await runAll(db, ['GRANT insert ON app.main.notes TO ada', 'GRANT insert, select ON app TO bob']);
  await ada.run('PREPARE plain AS INSERT INTO app.main.notes VALUES (UUID(), {})');
  await bob.run('EXECUTE plain');

  const planted = `PREPARE planted AS INSERT INTO app.main.notes VALUES (UUID(), EVALUATE("${READ}"))`;
  await ada.run(planted);
  for (const caller of [ada, bob, actingAs(db, undefined)]) await caller.lacks('query_select', 'EXECUTE planted');
  await bob.run(planted);
  await bob.run('EXECUTE planted');
  await ada.lacks('query_select', 'EXECUTE planted');

  await db.query('PREPARE programs AS SELECT 1');
  expect((await ada.fails('PREPARE FORCE programs AS SELECT 2')).code).toBe(4060);
});

test('each statement of a transaction is checked, and a dropped user loses its transactions', async () => {
  const db = await openWithUsers(['ada', 'bob']);
  const [ada, bob] = [actingAs(db, 'ada'), actingAs(db, 'bob')];
  await db.query('GRANT insert ON app TO ada');
  await db.transaction(async (tx) => {
    await actingAs(tx, 'ada').run('INSERT INTO app.main.notes VALUES ("n2", {})');
    await actingAs(tx, 'ada').lacks('query_select', READ);
    await actingAs(tx, 'ada').lacks('admin', 'INSERT INTO app.main.fresh VALUES ("k", {})');
  });

  const [{ txid }] = await ada.run('BEGIN');
  await ada.run('INSERT INTO app.main.notes VALUES ("n3", {})', { txid });
  expect((await bob.fails('COMMIT', { txid })).code).toBe(13014);
  expect(await bob.run('SELECT * FROM system:transactions')).toEqual([]);
  expect(await ada.run('SELECT RAW id FROM system:transactions')).toEqual([txid]);
  await db.query('REVOKE insert ON app FROM ada');
  await ada.lacks('query_insert', 'INSERT INTO app.main.notes VALUES ("n4", {})', { txid });
  await runAll(db, ['DROP USER ada', `CREATE USER ada PASSWORD "${PASSWORD}"`]);
  expect((await ada.fails('COMMIT', { txid })).message).toContain('no open transaction');
  expect(await rowsOf(db, 'SELECT RAW META().id FROM app.main.notes')).toEqual(['n1', 'n2']);
});

test('a watch delivers only while its user has the role', async () => {
  const db = await openWithUsers(['ada']);
  const settle = await settlerOf(db);
  const watched = record(db, READ, { user: 'ada' });
  await eventually(() => expect(watched.errors).toMatchObject([{ code: 13014 }]));
  await db.query('GRANT select ON app TO ada');
  await watched.shows([SECRET]);
  await db.query('REVOKE select ON app FROM ada');
  await db.collection('app.main.vault').upsert('v1', { code: 'changed' });
  await settle();
  expect(watched.deliveries).toEqual([[SECRET]]);
  expect(watched.errors).toMatchObject([{ code: 13014 }, { code: 13014 }]);
});

test('a watch drops the rows of a run that a revoke overtook', async () => {
  const db = await openWithUsers(['ada']);
  await runAll(db, ['GRANT select ON app TO ada', 'GRANT query_execute_global_external_functions TO ada']);
  db.defineFunction('revoking', (code) => db.query('REVOKE select ON app FROM ada').then(() => code));
  const watched = record(db, 'SELECT RAW revoking(code) FROM app.main.vault', { user: 'ada' });
  await eventually(() => expect(watched.errors).toMatchObject([{ code: 13014 }]));
  expect(watched.deliveries).toEqual([]);
});
