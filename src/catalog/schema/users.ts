/**
 * A grant names a bucket, a scope, a collection or nothing, and goes when that does. The bucket `*` stands for all.
 * A foreign key with a NULL in it is not checked, so each grant is tied to exactly the levels that it names.
 */
export const USER_TABLES = `CREATE TABLE users (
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
