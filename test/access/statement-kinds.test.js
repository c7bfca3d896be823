import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open } from 'tuffet';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { actingAs, PASSWORD, runAll } from '../support/access.js';
import { rowsOf } from '../support/database.js';

const PLACED_ROLES = [
  ...['select', 'insert', 'update', 'delete', 'manage_index', 'manage_sequences', 'use_sequences'],
  ...['manage_functions', 'execute_functions', 'manage_external_functions', 'execute_external_functions'],
].map((name) => `query_${name}`);
const DATABASE_ROLES = [
  ...['manage_global_functions', 'execute_global_functions', 'external_access', 'system_catalog'],
  ...['manage_global_external_functions', 'execute_global_external_functions'],
].map((name) => `query_${name}`);

const on = (name, place) => `query_${name} ON ${place}`;
const [A, B, SCOPE] = ['app.main.a', 'app.main.b', 'app.main'];
const [readA, readB] = [on('select', A), on('select', B)];
const [insert, update, remove, index] = ['insert', 'update', 'delete', 'manage_index'].map((name) => on(name, A));
const [manageSequences, useSequences] = [on('manage_sequences', SCOPE), on('use_sequences', SCOPE)];
const [manageInline, runInline] = [on('manage_functions', SCOPE), on('execute_functions', SCOPE)];
const [manageScript, runScript] = [on('manage_external_functions', SCOPE), on('execute_external_functions', SCOPE)];
const CATALOG = 'query_system_catalog';
const script = (name, body = 'return 1') => `LANGUAGE JAVASCRIPT AS 'function ${name}() { ${body}; }'`;
const MERGE = 'MERGE INTO a USING b ON a.n = b.n';

/** Each statement, then all the roles that it needs. They run in this order, in the scope app.main. */
const STATEMENTS = [
  ['SELECT 1'],
  ['SELECT * FROM a', readA],
  ['SELECT COUNT(*) FROM a', readA],
  ['SELECT * FROM a USE KEYS "k"', readA],
  ['SELECT * FROM $keyspace x USE KEYS "k"', readA],
  ['SELECT * FROM a JOIN b ON a.n = b.n', readA, readB],
  ['SELECT * FROM a NEST b ON KEYS "k"', readA, readB],
  ['SELECT n FROM a UNION SELECT n FROM b', readA, readB],
  ['SELECT * FROM a WHERE FALSE AND n IN (SELECT RAW n FROM b)', readA, readB],
  ['WITH unused AS (SELECT n FROM b) SELECT 1', readB],
  ['SELECT EVALUATE("SELECT * FROM " || "b")', readB],
  ['SELECT FORMALIZE("SELECT * FROM b")'],
  ['SELECT CURRENT_USERS()'],
  ['SELECT EXTRACTDDL("")', CATALOG],
  ['SELECT CURL($url)', 'query_external_access'],
  ['SELECT * FROM CURL($url) x', 'query_external_access'],
  ['INFER a', readA],
  ['INFER (SELECT * FROM b)', readB],

  ['INSERT INTO a VALUES (UUID(), {})', insert],
  ['INSERT INTO a VALUES (UUID(), {}) RETURNING *', insert, readA],
  ['INSERT INTO a (KEY UUID(), VALUE b) SELECT b FROM b', insert, readB],
  ['UPSERT INTO a VALUES ("k", {"n": 1})', insert, update],
  ['UPSERT INTO a VALUES ("k", {"n": 1}) RETURNING META().id', insert, update, readA],
  ['UPDATE a SET m = 1 WHERE n = 1', update],
  ['UPDATE a SET m = (SELECT RAW n FROM b)', update, readB],
  ['UPDATE a SET m = 2 RETURNING m', update, readA],
  [`${MERGE} WHEN MATCHED THEN UPDATE SET a.m = 3`, update, readB],
  [`${MERGE} WHEN NOT MATCHED THEN INSERT (KEY UUID(), VALUE b)`, insert, readB],
  [`${MERGE} WHEN MATCHED THEN UPDATE SET a.m = 4 WHEN MATCHED THEN DELETE RETURNING *`, update, remove, readA, readB],
  ['DELETE FROM a WHERE n IN (SELECT RAW n FROM b)', remove, readB],
  ['DELETE FROM a WHERE n = 2 RETURNING *', remove, readA],
  ['DELETE FROM a WHERE n IS MISSING', remove],

  ['EXPLAIN SELECT * FROM a', readA],
  ['EXPLAIN UPSERT INTO a VALUES ("k", 1) RETURNING *', insert, update, readA],
  ['EXPLAIN INFER b', readB],
  ['EXPLAIN DROP BUCKET app', 'admin'],
  ['ADVISE SELECT * FROM a WHERE n = 1', readA],
  ['ADVISE DELETE FROM a WHERE n = 1', remove],
  ['SELECT ADVISOR("SELECT * FROM a WHERE n = 1")', readA],
  ['SELECT ADVISOR(["SELECT * FROM a", "UPDATE b SET n = 2 WHERE n = 1"])', readA, on('update', B)],
  ['SELECT ADVISOR({"action": "start", "duration": "1h"})', 'admin'],
  ['SELECT ADVISOR({"action": "list"})', 'admin'],
  ['PREPARE changing AS UPDATE a SET m = 5 RETURNING *', update, readA],
  ['PREPARE EXPLAIN SELECT * FROM b', readB],
  ['EXECUTE changing', update, readA],
  ['EXECUTE programs', readB],

  ['CREATE PRIMARY INDEX ON a', index],
  ['CREATE INDEX byN ON a(n) WITH {"defer_build": true}', index],
  ['BUILD INDEX ON a((SELECT RAW "byN" FROM b))', index, readB],
  ['ALTER INDEX byN ON a WITH {"action": "replica_count", "num_replica": 1}', index],
  ['UPDATE STATISTICS FOR a(n)', index],
  ['DROP INDEX byN ON a', index],
  ['DROP PRIMARY INDEX ON a', index],

  ['CREATE SEQUENCE s', manageSequences],
  ['ALTER SEQUENCE s INCREMENT BY 2', manageSequences],
  ['SELECT NEXT VALUE FOR s', useSequences],
  ['SELECT PREVVAL FOR s', useSequences],
  ['DROP SEQUENCE s', manageSequences],
  ['CREATE SEQUENCE default:s', 'query_manage_sequences'],
  ['SELECT NEXTVAL FOR default:s', 'query_use_sequences'],

  ['CREATE FUNCTION f() { (SELECT RAW n FROM b) }', manageInline],
  ['SELECT f()', runInline, readB],
  ['EXECUTE FUNCTION f()', runInline, readB],
  ['EXPLAIN FUNCTION f', runInline, readB],
  ['CREATE FUNCTION default:g() { app.main.f() }', 'query_manage_global_functions'],
  ['SELECT * FROM default:g() x', 'query_execute_global_functions', runInline, readB],
  ['DROP FUNCTION default:g', 'query_manage_global_functions'],
  [`CREATE OR REPLACE FUNCTION f() ${script('f')}`, manageInline, manageScript],
  ['SELECT f()', runScript],
  ['EXECUTE FUNCTION f()', runScript],
  ['PREPARE EXECUTE FUNCTION f()', runScript],
  ['DROP FUNCTION f', manageScript],
  [
    `CREATE FUNCTION default:g() ${script('g', 'var q = SELECT * FROM app.main.b')}`,
    'query_manage_global_external_functions',
  ],
  ['EXPLAIN FUNCTION default:g', 'query_execute_global_external_functions', readB],
  ['DROP FUNCTION default:g', 'query_manage_global_external_functions'],
  ['SELECT hosted()', 'query_execute_global_external_functions'],
  ['EXECUTE FUNCTION hosted()', 'query_execute_global_external_functions'],

  ['BEGIN'],
  ['SELECT * FROM system:dual'],
  ['SELECT * FROM system:my_user_info'],
  ['SELECT * FROM system:user_info', CATALOG],
  ['SELECT * FROM system:applicable_roles', CATALOG],
  ['SELECT * FROM system:functions', CATALOG],
  ['SELECT * FROM system:prepareds', CATALOG],
  ['SELECT * FROM system:active_requests', CATALOG],
  ['SELECT * FROM system:tasks_cache', CATALOG],
  ['DELETE FROM system:tasks_cache', 'admin'],
  ['INFER system:completed_requests', CATALOG],
  ['DELETE FROM system:active_requests WHERE FALSE', CATALOG],
  ['DELETE FROM system:completed_requests', 'admin'],
  ['DELETE FROM system:prepareds', 'admin'],

  ['CREATE BUCKET spare', 'admin'],
  ['ALTER BUCKET spare WITH {"maxTTL": 60}', 'admin'],
  ['CREATE SCOPE spare.s', 'admin'],
  ['CREATE COLLECTION spare.s.c', 'admin'],
  ['DROP COLLECTION spare.s.c', 'admin'],
  ['DROP SCOPE spare.s', 'admin'],
  ['DROP BUCKET spare', 'admin'],
  ['INSERT INTO fresh VALUES ("k", 1)', 'admin'],
  ['CREATE INDEX byN ON fresher(n)', 'admin'],
  [`CREATE USER cy PASSWORD "${PASSWORD}"`, 'admin'],
  ['ALTER USER cy WITH "Cy"', 'admin'],
  ['GRANT select ON a TO cy', 'admin'],
  ['REVOKE select ON a FROM cy', 'admin'],
  ['DROP USER cy', 'admin'],
];

const directory = mkdtempSync(join(tmpdir(), 'tuffet-test-'));
let requests = 0;
const server = createServer((_, response) => response.end(`{"request": ${++requests}}`));
let db;
let options;

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/`;
  db = await open(directory, { curl: { all_access: false, allowed_urls: [url] }, completedThresholdMs: -1 });
  options = { queryContext: SCOPE, parameters: { url, keyspace: 'a' } };
  db.defineFunction('hosted', () => ++requests);
  for (const name of [A, B, 'app.other.a']) await db.collection(name).upsert('k', { n: 1 });
  await db.query('PREPARE programs AS SELECT * FROM b', options);
  await runAll(db, [
    ...['least', 'most'].map((name) => `CREATE USER \`${name}\` PASSWORD "${PASSWORD}"`),
    `GRANT ${PLACED_ROLES} ON \`*\`, app.other TO most`,
    `GRANT ${DATABASE_ROLES} TO most`,
  ]);
});

afterAll(async () => {
  server.close();
  await db.close();
  rmSync(directory, { recursive: true });
});

async function state() {
  const parts = [A, 'system:keyspaces', 'system:functions', 'system:sequences', 'system:user_info'];
  const statement = `SELECT (SELECT RAW name FROM system:indexes), ${parts.map((part) => `(SELECT RAW x FROM ${part} x)`)}`;
  return [await rowsOf(db, statement), requests];
}

/** Takes one role from the user who has all but admin, and leaves it wherever else the statement needs it. */
function withholding(need, needs) {
  const [role] = need.split(' ');
  if (role === 'admin') return [];
  const elsewhere = needs.filter((other) => other !== need && other.startsWith(`${role} `));
  const taken = PLACED_ROLES.includes(role) ? `${role} ON \`*\`` : role;
  return [[`REVOKE ${taken} FROM most`, `GRANT ${taken} TO most`]].concat(
    elsewhere.map((other) => [`GRANT ${other} TO most`, `REVOKE ${other} FROM most`]),
  );
}

test.each(STATEMENTS.map(([statement, ...needs]) => ({ statement, needs })))(
  '$statement',
  async ({ statement, needs }) => {
    for (const need of needs) {
      const steps = withholding(need, needs);
      await runAll(
        db,
        steps.map(([take]) => take),
      );
      try {
        const before = await state();
        await actingAs(db, 'most').lacks(need.replace(' ON ', ' on '), statement, options);
        expect(await state()).toEqual(before);
      } finally {
        await runAll(
          db,
          steps.map(([, undo]) => undo),
        );
      }
    }
    await runAll(
      db,
      needs.map((need) => `GRANT ${need} TO \`least\``),
    );
    try {
      await actingAs(db, 'least').run(statement, options);
    } finally {
      await runAll(
        db,
        needs.map((need) => `REVOKE ${need} FROM \`least\``),
      );
    }
  },
);
