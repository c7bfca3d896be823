// Makes the stored database that every later release must open: node scripts/make-fixture.js format-N
// Make one for each new format, and never replace one whose format has been released.
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { open } from 'tuffet';
import { syncHandler } from 'tuffet/server';

const [name] = process.argv.slice(2);
if (!name) throw new Error('Give a name, such as format-2.');
const directory = join('test/fixtures', name);
if (existsSync(directory)) throw new Error(`${directory} exists.`);

// Two sessions, so that there is a table and a log.
let db = await open(directory);
for (const statement of [
  'CREATE UNIQUE INDEX by_number ON shop.main.orders(`number`)',
  'CREATE INDEX by_tag ON shop.main.orders(DISTINCT ARRAY t FOR t IN tags END, total DESC) WHERE total > 0',
  'CREATE INDEX later ON shop.main.orders(total) WITH {"defer_build": true}',
  'CREATE SEQUENCE numbers START WITH 1',
  'CREATE FUNCTION twice(x) { x * 2 }',
  'CREATE FUNCTION half(x) LANGUAGE JAVASCRIPT AS "function half(x) { return x / 2; }"',
  'CREATE USER ada PASSWORD "not a secret"',
  'GRANT query_select ON shop.main.orders TO ada',
  `INSERT INTO shop.main.orders (KEY k, VALUE v)
   SELECT "o" || TOSTRING(n) AS k, {"number": NEXTVAL FOR numbers, "total": n, "tags": [n % 3, n % 5]} AS v
   FROM ARRAY_RANGE(0, 50) n`,
]) {
  await db.query(statement);
}
await db.close();

db = await open(directory);
await db.query('DELETE FROM shop.main.orders WHERE total >= 40');
await db.query('UPDATE shop.main.orders USE KEYS "o1" SET total = 100');
await db.collection('kinds').upsertMany([
  ['bytes', new Uint8Array([0, 1, 255])],
  ['long', { n: 9007199254740993n }],
  ['ключ', 'текст'],
]);
await db.query('INSERT INTO kinds VALUES ("extended", 1, {"expiration": 4102444800, "xattrs": {"by": "ada"}})');

// A synced collection, with a conflict and its base, an attachment and a tombstone.
await db.query('CREATE BUCKET t');
const server = createServer(syncHandler(db, { anonymous: true }));
await once(server.listen(0, '127.0.0.1'), 'listening');
const docs = [
  { _id: 'both', _rev: '1-a', n: 0 },
  { _id: 'both', _revisions: { start: 2, ids: ['b', 'a'] }, n: 1 },
  { _id: 'both', _revisions: { start: 2, ids: ['c', 'a'] }, n: 2, _attachments: { 'a.txt': { data: btoa('hello') } } },
  { _id: 'gone', _rev: '2-a', _deleted: true },
];
await fetch(`http://127.0.0.1:${server.address().port}/t/_bulk_docs`, {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ new_edits: false, docs }),
});
server.close();
await db.close();
for (const diary of ['LOG', 'LOG.old']) rmSync(join(directory, 'store', diary));
