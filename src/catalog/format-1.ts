// The tables of the first format. They never change: see migrations.ts.
import { FIRST_FREE_SPACE } from '../kv/backend/keys.js';

/** For each other table, the sum of its rows' checksums and how many rows were ever changed. */
const CHECKSUM_TABLES = `CREATE TABLE checksums (
     name TEXT PRIMARY KEY,
     total INTEGER NOT NULL,
     changes INTEGER NOT NULL
   ) STRICT, WITHOUT ROWID;`;

const KEYSPACE_TABLES = `CREATE TABLE settings (name TEXT PRIMARY KEY, value ANY NOT NULL) STRICT;
   INSERT INTO settings VALUES ('next_space', ${FIRST_FREE_SPACE});
   CREATE TABLE buckets (name TEXT PRIMARY KEY, max_ttl INTEGER NOT NULL) STRICT;
   CREATE TABLE scopes (
     bucket TEXT NOT NULL REFERENCES buckets ON DELETE CASCADE,
     name TEXT NOT NULL,
     PRIMARY KEY (bucket, name)
   ) STRICT;
   CREATE TABLE collections (
     space INTEGER PRIMARY KEY,
     bucket TEXT NOT NULL,
     scope TEXT NOT NULL,
     name TEXT NOT NULL,
     max_ttl INTEGER NOT NULL,
     UNIQUE (bucket, scope, name),
     FOREIGN KEY (bucket, scope) REFERENCES scopes ON DELETE CASCADE
   ) STRICT;
   CREATE TABLE dropped_spaces (space INTEGER PRIMARY KEY) STRICT;
   CREATE TRIGGER collection_dropped AFTER DELETE ON collections
     BEGIN INSERT INTO dropped_spaces VALUES (old.space); END;`;

const INDEX_TABLES = `CREATE TABLE indexes (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     collection INTEGER NOT NULL REFERENCES collections ON DELETE CASCADE,
     name TEXT NOT NULL,
     space INTEGER NOT NULL UNIQUE,
     definition TEXT NOT NULL,
     state TEXT NOT NULL,
     error TEXT,
     statistics TEXT,
     UNIQUE (collection, name)
   ) STRICT;
   CREATE TRIGGER index_dropped AFTER DELETE ON indexes
     BEGIN INSERT INTO dropped_spaces VALUES (old.space); END;
   CREATE TRIGGER index_emptied AFTER UPDATE OF space ON indexes
     BEGIN INSERT INTO dropped_spaces VALUES (old.space); END;`;

/**
 * A sequence with no bucket and scope belongs to the whole database. Its 64-bit numbers are text, which comes back
 * from SQLite unrounded. With `is_used`, every value up to `value` may have been given out. Without, `value` is next.
 */
const SEQUENCE_TABLES = `CREATE TABLE sequences (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     bucket TEXT,
     scope TEXT,
     name TEXT NOT NULL,
     start TEXT NOT NULL,
     increment TEXT NOT NULL,
     min TEXT NOT NULL,
     max TEXT NOT NULL,
     cache TEXT NOT NULL,
     cycle INTEGER NOT NULL,
     value TEXT NOT NULL,
     is_used INTEGER NOT NULL,
     FOREIGN KEY (bucket, scope) REFERENCES scopes ON DELETE CASCADE
   ) STRICT;
   CREATE UNIQUE INDEX sequence_names ON sequences (ifnull(bucket, ''), ifnull(scope, ''), name);`;

/** A global function or library has no bucket and no scope. */
const FUNCTION_TABLES = `CREATE TABLE functions (
     path TEXT PRIMARY KEY,
     bucket TEXT,
     scope TEXT,
     definition TEXT NOT NULL,
     FOREIGN KEY (bucket, scope) REFERENCES scopes ON DELETE CASCADE
   ) STRICT;
   CREATE TABLE libraries (
     path TEXT PRIMARY KEY,
     bucket TEXT,
     scope TEXT,
     definition TEXT NOT NULL,
     FOREIGN KEY (bucket, scope) REFERENCES scopes ON DELETE CASCADE
   ) STRICT;`;

/**
 * A grant names a bucket, a scope, a collection or nothing, and goes when that does. The bucket `*` stands for all.
 * A foreign key with a NULL in it is not checked, so each grant is tied to exactly the levels that it names.
 */
const USER_TABLES = `CREATE TABLE users (
     name TEXT PRIMARY KEY,
     full_name TEXT,
     password_hash TEXT NOT NULL,
     password_changed_at INTEGER NOT NULL
   ) STRICT;
   CREATE TABLE grants (
     user TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
     role TEXT NOT NULL,
     bucket TEXT,
     scope TEXT,
     collection TEXT,
     one_bucket TEXT AS (nullif(bucket, '*')) REFERENCES buckets ON DELETE CASCADE,
     FOREIGN KEY (bucket, scope) REFERENCES scopes ON DELETE CASCADE,
     FOREIGN KEY (bucket, scope, collection) REFERENCES collections (bucket, scope, name) ON DELETE CASCADE
   ) STRICT;
   CREATE UNIQUE INDEX grant_names ON grants (user, role, ifnull(bucket, ''), ifnull(scope, ''), ifnull(collection, ''));`;

/** `details` and `results` are JSON that only the task's class reads. A task's items are its input, until it ends. */
const TASK_TABLES = `CREATE TABLE tasks (
     serial INTEGER PRIMARY KEY AUTOINCREMENT,
     id TEXT NOT NULL UNIQUE,
     class TEXT NOT NULL,
     details TEXT NOT NULL,
     results TEXT
   ) STRICT;
   CREATE TABLE task_items (
     task TEXT NOT NULL REFERENCES tasks (id) ON DELETE CASCADE,
     item TEXT NOT NULL,
     count INTEGER NOT NULL,
     UNIQUE (task, item)
   ) STRICT;`;

export const FORMAT_1 = [
  CHECKSUM_TABLES,
  KEYSPACE_TABLES,
  INDEX_TABLES,
  SEQUENCE_TABLES,
  FUNCTION_TABLES,
  USER_TABLES,
  TASK_TABLES,
];
