import { rowsOf } from './database.js';

/** Gives a function that runs statements in a new transaction. */
export async function begin(db, options) {
  const [{ txid }] = await rowsOf(db, 'BEGIN', options);
  return (statement, more) => rowsOf(db, statement, { ...more, txid });
}
