/** A global function or library has no bucket and no scope. */
export const FUNCTION_TABLES = `CREATE TABLE functions (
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
