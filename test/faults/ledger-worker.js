// Does every kind of write until it is killed, and prints a line for each that is acknowledged.
import { writeSync } from 'node:fs';
import { open } from 'tuffet';
import { seededRandom } from '../support/random.js';

const [directory, round, options] = process.argv.slice(2);
const db = await open(directory, JSON.parse(options));
const random = seededRandom(Number(round));
const acknowledge = (...event) => writeSync(1, `${JSON.stringify(event)}\n`);
const account = () => `a${random(200)}`;

const activities = {
  async batch(name) {
    const parts = Array.from({ length: 5 }, (_, part) => [`${name}-${part}`, { batch: name, tags: [part, random(9)] }]);
    await db.collection('batches').upsertMany(parts);
    acknowledge('batch', name);
  },
  // Fills the write buffer, so that kills also land in flushes and compactions.
  async bulk(name) {
    const text = Array.from({ length: 4000 }, () => random(1e9).toString(36)).join('');
    await db.collection('bulk').upsertMany(Array.from({ length: 20 }, (_, at) => [`b${at}`, { name, text }]));
    acknowledge('bulk', name);
  },
  // The vector index retrains as they grow.
  async points(name) {
    const point = () => ({ v: [random(100), random(100), random(100), random(100)] });
    await db.collection('points').upsertMany(Array.from({ length: 40 }, (_, at) => [`${name}-${at}`, point()]));
    acknowledge('points', name);
  },
  async transfer(name) {
    await db.transaction(async (tx) => {
      await tx.query('UPDATE accounts USE KEYS $1 SET balance = balance - 1, sent = sent + 1', {
        parameters: [account()],
      });
      await tx.query('UPDATE accounts USE KEYS $1 SET balance = balance + 1', { parameters: [account()] });
      await tx.collection('transfers').insert(name, 1);
    });
    acknowledge('transfer', name);
  },
  async sequence(name) {
    const statement = 'INSERT INTO tickets VALUES ($1, {"n": NEXTVAL FOR tickets}) RETURNING RAW n';
    acknowledge('ticket', name, (await db.query(statement, { parameters: [name] })).rows[0]);
  },
  async index(name) {
    const keys = random.pick(['batch', 'DISTINCT ARRAY t FOR t IN tags END, batch']);
    await db.query(`CREATE INDEX ${name} ON batches(${keys}) WITH {"defer_build": true}`);
    acknowledge('created', name);
    await db.query(`BUILD INDEX ON batches(${name})`);
    acknowledge('building', name);
    await db.indexesReady();
    acknowledge('dropping', name);
    await db.query(`DROP INDEX ${name} ON batches`);
    acknowledge('dropped', name);
  },
  async collection(name) {
    await db.query(`CREATE COLLECTION batches._default.${name}`);
    await db.collection(`batches._default.${name}`).upsert('a', name);
    acknowledge('created', name);
    await db.query(`SELECT * FROM batches._default.${name}`);
    acknowledge('dropping', name);
    await db.query(`DROP COLLECTION batches._default.${name}`);
    acknowledge('dropped', name);
  },
};

await Promise.all(
  Object.entries(activities).map(async ([kind, activity]) => {
    for (let step = 0; ; step++) await activity(`${kind}_${round}_${step}`);
  }),
);
