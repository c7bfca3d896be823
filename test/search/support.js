import { openDatabase, rowsOf } from '../support/database.js';

/** A database whose collection `notes` has these documents, by key. */
export async function openNotes(documents, index, directory) {
  const db = await openDatabase({ durability: 'process' }, directory);
  await db.collection('notes').upsertMany(Object.entries(documents));
  if (index) await db.query(`CREATE SEARCH INDEX words ON notes${index}`);
  return db;
}

/** The keys of the documents that match, in key order. */
export async function found(db, query, keyspace = 'notes') {
  const statement = `SELECT RAW META().id FROM ${keyspace} n WHERE SEARCH(n, $1)`;
  return (await rowsOf(db, statement, { parameters: [query] })).sort();
}

export const RANKED = 'SELECT RAW META().id FROM notes n WHERE SEARCH(n, $1) ORDER BY SEARCH_SCORE() DESC';

export function ranked(db, query) {
  return rowsOf(db, RANKED, { parameters: [query] });
}
