import { FIRST_FREE_SPACE } from '../../kv/backend/keys.js';

export const KEYSPACE_TABLES = `CREATE TABLE settings (name TEXT PRIMARY KEY, value ANY NOT NULL) STRICT;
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
