// nDCG@10 on test collections:   node bench/search-relevance.js FOLDER…
// A folder has docs.jsonl.gz (id, title, text), queries.jsonl (id, text) and qrels.tsv (query, document, grade).
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { open } from 'tuffet';
import { inScratchDirectory, printTable } from './measure.js';

const BEST = 'SELECT RAW META().id FROM docs d WHERE SEARCH(d, {"match": $1}) ORDER BY SEARCH_SCORE() DESC LIMIT 10';

const linesOf = (bytes) => bytes.toString().trim().split('\n');
const gainOf = (grades) => grades.slice(0, 10).reduce((sum, grade, rank) => sum + grade / Math.log2(rank + 2), 0);

async function ndcgOf(folder, directory) {
  const read = (name) => readFileSync(join(folder, name));
  const judgements = linesOf(read('qrels.tsv')).map((line) => line.split('\t'));
  const documents = linesOf(gunzipSync(read('docs.jsonl.gz'))).map((line) => JSON.parse(line));
  const queries = linesOf(read('queries.jsonl')).map((line) => JSON.parse(line));
  const db = await open(directory);
  await db.query('CREATE SEARCH INDEX words ON docs(title, text) WITH {"analyzer": "en"}');
  await db.collection('docs').upsertMany(documents.map((document) => [String(document.id), document]));
  let sum = 0;
  for (const { id, text } of queries) {
    const own = judgements.filter(([query]) => query === String(id));
    const grades = new Map(own.map(([, document, grade]) => [document, Number(grade)]));
    const { rows } = await db.query(BEST, { parameters: [text] });
    sum += gainOf(rows.map((key) => grades.get(key) ?? 0)) / gainOf([...grades.values()].sort((a, b) => b - a));
  }
  await db.close();
  return sum / queries.length;
}

const rows = [];
for (const folder of process.argv.slice(2)) {
  rows.push([basename(folder), (await inScratchDirectory((directory) => ndcgOf(folder, directory))).toFixed(3)]);
}
printTable(['Collection', 'nDCG@10'], rows);
