import { importFile } from 'tuffet/transfer';
import { fileWith } from '../support/cli.js';
import { openDatabase, rowsOf } from '../support/database.js';

export function entriesOf(db, keyspace = 't') {
  return rowsOf(db, `SELECT RAW [META(d).id, d] FROM ${keyspace} d ORDER BY META(d).id`);
}

/** Imports a file into a new database, and gives the result with what was stored. */
export async function imported(name, content, options) {
  const db = await openDatabase();
  const result = await importFile(db, 't', fileWith(name, content), options);
  const entries = await entriesOf(db);
  const documents = entries.map(([, document]) => document);
  return { ...result, db, entries, documents, keys: entries.map(([key]) => key), said: result.notes.join('\n') };
}

export const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
