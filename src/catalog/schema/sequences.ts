/**
 * A sequence with no bucket and scope belongs to the whole database. Its 64-bit numbers are text, which comes back
 * from SQLite unrounded. With `is_used`, every value up to `value` may have been given out. Without, `value` is next.
 */
export const SEQUENCE_TABLES = `CREATE TABLE sequences (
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
