// Semantic search with a filter: node examples/semantic-search.js
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { open, sql } from 'tuffet';

// A stand-in for an embedding model, so that this runs offline: one dimension for each topic, which counts its words.
// In an application, `embed` calls a real model, and `dimension` below is that model's.
const TOPICS = [
  'bake bread dough flour loaf oven sourdough starter yeast',
  'bread cook dinner eat food hungry lunch noodles pizza recipe restaurant soup',
  'book flight holiday hotel journey sleeper ticket train travel trip',
  'budget cost expenses invoice money pay receipts tax',
  'agenda colleagues deadline meeting office review team',
].map((words) => new Set(words.split(' ')));

function embed(text) {
  const words = text.toLowerCase().match(/[a-z]+/g) ?? [];
  return TOPICS.map((topic) => 0.01 + words.filter((word) => topic.has(word)).length);
}

const NOTES = [
  { folder: 'home', title: 'Sourdough', text: 'Feed the starter, fold the dough, and heat the oven.' },
  { folder: 'home', title: 'Quick dinner', text: 'A recipe for soup with noodles.' },
  { folder: 'home', title: 'Night train', text: 'The sleeper to Vienna, then a hotel by the river.' },
  { folder: 'home', title: 'Tax return', text: 'Find the receipts before the deadline.' },
  { folder: 'work', title: 'Team lunch', text: 'Pizza, or the restaurant on the corner.' },
  { folder: 'work', title: 'Conference', text: 'Book a flight, and file the expenses and receipts.' },
  { folder: 'work', title: 'Planning', text: 'The agenda for the review meeting.' },
];

const directory = mkdtempSync(join(tmpdir(), 'tuffet-notes-'));
const db = await open(directory);

// The index comes before the data. It answers exactly at first, and trains itself once there is enough.
await db.query(`
  CREATE VECTOR INDEX IF NOT EXISTS by_meaning ON notes(embedding VECTOR) INCLUDE (folder)
  WITH {"dimension": ${TOPICS.length}, "similarity": "COSINE", "scan_nprobes": 8}`);

const withEmbedding = (note) => [note.title, { ...note, embedding: embed(`${note.title} ${note.text}`) }];
await db.collection('notes').upsertMany(NOTES.map(withEmbedding));

async function search(question, folder) {
  const { rows } = await db.query(sql`
    SELECT title, APPROX_VECTOR_DISTANCE(embedding, ${embed(question)}, "COSINE") AS distance
    FROM notes
    WHERE folder = ${folder}
    ORDER BY distance
    LIMIT 2`);
  console.log(`${question} (${folder})`);
  for (const { title, distance } of rows) console.log(`  ${distance.toFixed(3)}  ${title}`);
  console.log();
}

await search('How do I bake a loaf?', 'home');
await search('Where shall we eat?', 'work');
await search('Ideas for a holiday', 'home');

await db.close();
rmSync(directory, { recursive: true });
