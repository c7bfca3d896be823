import { rowsOf } from '../support/database.js';

export async function advisor(db, argument, options) {
  return (await rowsOf(db, 'SELECT RAW ADVISOR($1)', { ...options, parameters: [argument] }))[0];
}

/** The statements of a results object's sections. */
export function indexesIn(results) {
  const of = (section = []) => section.map(({ index }) => index);
  return {
    current: of(results.current_used_indexes),
    plain: of(results.recommended_indexes),
    covering: of(results.recommended_covering_indexes),
  };
}

export function nameOf(statement) {
  return /^CREATE INDEX (\w+) ON /.exec(statement)[1];
}

export async function planOf(db, statement, options) {
  return JSON.stringify((await rowsOf(db, `EXPLAIN ${statement}`, options))[0].plan);
}

export function fill(db, keyspace, count, documentOf) {
  return db.collection(keyspace).upsertMany(Array.from({ length: count }, (_, n) => [`k${n}`, documentOf(n)]));
}
