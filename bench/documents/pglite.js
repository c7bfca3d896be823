import { PGlite } from '../peers/documents.js';

const TOTAL = `(o.doc -> 'total')::int`;
const QUERIES = {
  lookup: `SELECT doc FROM orders WHERE doc ->> 'customer' = $1`,
  page: `SELECT doc FROM orders WHERE doc ->> 'placed' >= $1 ORDER BY doc ->> 'placed' LIMIT 20`,
  filter: `SELECT count(*)::float8 AS n FROM orders o WHERE ${TOTAL} > $1 AND doc ->> 'status' = 'paid'`,
  group: `SELECT doc #>> '{address,country}' AS k, count(*)::float8 AS n, sum(${TOTAL})::float8 AS s FROM orders o WHERE ${TOTAL} > $1 GROUP BY 1`,
  unnest: `SELECT i ->> 'sku' AS k, sum((i -> 'quantity')::int)::float8 AS s FROM orders, jsonb_array_elements(doc -> 'items') i WHERE (i -> 'price')::int > $1 GROUP BY 1`,
  join: `SELECT c.doc ->> 'segment' AS k, sum(${TOTAL})::float8 AS s FROM orders o JOIN customers c ON c.id = o.doc ->> 'customer' WHERE ${TOTAL} > $1 GROUP BY 1`,
};
const REPLACING = 'ON CONFLICT (id) DO UPDATE SET doc = excluded.doc';

export async function connect(directory) {
  const db = await PGlite.create(directory);
  return {
    define: () =>
      db.exec(`CREATE TABLE orders (id text PRIMARY KEY, doc jsonb);
        CREATE TABLE customers (id text PRIMARY KEY, doc jsonb);
        CREATE INDEX by_customer ON orders ((doc ->> 'customer'));
        CREATE INDEX by_placed ON orders ((doc ->> 'placed'));`),
    load: (table, entries) =>
      db.query(
        `INSERT INTO ${table} SELECT e ->> 0, e -> 1 FROM jsonb_array_elements($1::text::jsonb) e ${REPLACING}`,
        [JSON.stringify(entries)],
      ),
    analyze: () => db.exec('ANALYZE'),
    put: (key, document) => db.query(`INSERT INTO orders VALUES ($1, $2) ${REPLACING}`, [key, document]),
    get: async (key) => (await db.query('SELECT doc FROM orders WHERE id = $1', [key])).rows[0].doc,
    async query(name, parameter) {
      const { rows } = await db.query(QUERIES[name], [parameter]);
      return name === 'lookup' || name === 'page' ? rows.map(({ doc }) => doc) : rows;
    },
    close: () => db.close(),
  };
}
