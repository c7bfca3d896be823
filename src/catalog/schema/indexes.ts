export const INDEX_TABLES = `CREATE TABLE indexes (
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
