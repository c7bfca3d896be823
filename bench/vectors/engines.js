// Each engine stores a set of vectors, and gives searches from a query to the numbers of its ten nearest.
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { ClassicLevel } from 'classic-level';
import { open } from 'tuffet';
import { Index, sqliteVec } from '../peers/vectors.js';

export const K = 10;
const LOAD_BATCH = 1000;

const vectorAt = ({ vectors, dimension }, at) => vectors.subarray(at * dimension, (at + 1) * dimension);
const bytesOf = (vector) => Buffer.from(vector.buffer, vector.byteOffset, vector.byteLength);

export function openSqliteVec(path, data) {
  const db = new Sqlite(path);
  sqliteVec.load(db);
  db.pragma('cache_size = -65536');
  db.exec(`CREATE VIRTUAL TABLE items USING vec0(v float[${data.dimension}])`);
  const insert = db.prepare('INSERT INTO items (rowid, v) VALUES (?, ?)');
  db.transaction(() => {
    for (let at = 0; at < data.count; at++) insert.run(BigInt(at), bytesOf(vectorAt(data, at)));
  })();
  const select = db.prepare(`SELECT rowid FROM items WHERE v MATCH ? AND k = ${K}`).pluck();
  return { search: (query) => select.all(bytesOf(query)), close: () => db.close() };
}

/** With its defaults: 32-bit floats, and a build on every core. */
export function openUsearch(path, { count, dimension, vectors }) {
  const options = { dimensions: dimension, metric: 'l2sq', quantization: 'f32' };
  const built = new Index(options);
  built.add(
    BigUint64Array.from({ length: count }, (_, at) => BigInt(at)),
    vectors,
  );
  built.save(path);
  return {
    searcher(expansion) {
      // The expansion of a search can only be given to a new index.
      const index = new Index({ ...options, expansion_search: expansion });
      index.load(path);
      return (query) => Array.from(index.search(query, K, 1).keys, Number);
    },
  };
}

/** With its defaults. The vectors are arrays of numbers in JSON documents. */
export async function openTuffet(directory, data) {
  let db = await open(directory);
  for (let first = 0; first < data.count; first += LOAD_BATCH) {
    const documentAt = (_, at) => [String(first + at), { n: first + at, v: Array.from(vectorAt(data, first + at)) }];
    await db
      .collection('items')
      .upsertMany(Array.from({ length: Math.min(LOAD_BATCH, data.count - first) }, documentAt));
  }
  return {
    async createIndex(description) {
      await db.query('DROP INDEX IF EXISTS nearest ON items');
      const options = JSON.stringify({ dimension: data.dimension, description });
      await db.query(`CREATE VECTOR INDEX nearest ON items(v VECTOR) WITH ${options}`);
    },

    /** The bytes of LevelDB's files that hold the index. The database is opened again afterwards. */
    async indexBytes() {
      await db.close();
      const catalog = new Sqlite(join(directory, 'catalog.sqlite'), { readonly: true });
      const space = catalog.prepare('SELECT space FROM indexes').pluck().get();
      catalog.close();
      const [from, to] = [space, space + 1].map((number) => Buffer.from(number.toString(16).padStart(8, '0'), 'hex'));
      const level = new ClassicLevel(join(directory, 'store'), { keyEncoding: 'buffer', createIfMissing: false });
      // Opening moves what is still in the log into a table.
      const bytes = await level.approximateSize(from, to);
      await level.close();
      db = await open(directory);
      return bytes;
    },

    /** Like the others it gives keys, unless `documents` asks it to read a field of each winner. */
    searcher(probes, { rerank = false, documents = false }) {
      const statement = `SELECT RAW ${documents ? 'i.n' : 'META(i).id'} FROM items i
        ORDER BY APPROX_VECTOR_DISTANCE(i.v, $query, "L2_SQUARED", ${probes}, ${rerank}) LIMIT ${K}`;
      return async (query) =>
        (await db.query(statement, { parameters: { query: Array.from(query) } })).rows.map(Number);
    },

    close: () => db.close(),
  };
}
