/** For each other table, the sum of its rows' checksums and how many rows were ever changed. */
export const CHECKSUM_TABLES = `CREATE TABLE checksums (
     name TEXT PRIMARY KEY,
     total INTEGER NOT NULL,
     changes INTEGER NOT NULL
   ) STRICT, WITHOUT ROWID;`;
