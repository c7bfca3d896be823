// Creates a small database in ./sample-data, or in the directory given, and asks it a few questions.
import { open, sql } from 'tuffet';

const directory = process.argv[2] ?? 'sample-data';
const db = await open(directory);

await db.collection('customers').upsertMany([
  ['ada', { name: 'Ada', address: { city: 'London' } }],
  ['bo', { name: 'Bo', address: { city: 'Oslo' } }],
  ['cy', { name: 'Cy', address: { city: 'London' } }],
]);
const item = (product, quantity, price) => ({ product, quantity, price });
await db.collection('orders').upsertMany([
  ['o1', { customer: 'ada', status: 'shipped', items: [item('tea', 2, 4.5), item('scone', 4, 2)] }],
  ['o2', { customer: 'bo', status: 'open', items: [item('coffee', 1, 9)] }],
  ['o3', { customer: 'ada', status: 'open', items: [item('tea', 1, 4.5), item('jam', 2, 3.25)] }],
  ['o4', { customer: 'cy', status: 'shipped', items: [item('coffee', 3, 9), item('scone', 1, 2)] }],
]);

async function show(question, statement) {
  console.log(`\n${question}\n\n${statement.text.replace(/^ */gm, '  ')}\n`);
  console.table((await db.query(statement)).rows);
}

const product = 'tea';
await show(
  `Which orders hold ${product}?`,
  sql`SELECT META().id, customer, status FROM orders
      WHERE ANY item IN items SATISFIES item.product = ${product} END`,
);
await show(
  'What does each city spend?',
  sql`SELECT c.address.city, SUM(item.quantity * item.price) AS spent
      FROM orders o JOIN customers c ON o.customer = META(c).id UNNEST o.items item
      GROUP BY c.address.city ORDER BY spent DESC`,
);
await show(
  'Ship the open orders.',
  sql`UPDATE orders SET status = "shipped" WHERE status = "open"
      RETURNING META().id, status`,
);

await db.close();
console.log(`\nThe database is in ${directory}. Ask it something yourself:\n`);
console.log(`  node dist/cli.js query ${directory} "SELECT name, address.city FROM customers"\n`);
