// Each engine loads the documents, builds its index over them, and answers with the titles of the ten best matches.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { open } from 'tuffet';
import { timed } from '../measure.js';

function bytesIn(directory) {
  const files = readdirSync(directory, { recursive: true }).map((name) => statSync(join(directory, name)));
  return files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0);
}

const tuffet = {
  async load(directory, documents) {
    const db = await open(directory);
    for (let at = 0; at < documents.length; at += 5000) {
      await db.collection('notes').upsertMany(documents.slice(at, at + 5000).map(({ key, ...note }) => [key, note]));
    }
    await db.compact();
    await db.close();
  },
  async build(directory) {
    const before = bytesIn(directory);
    const db = await open(directory);
    const ms = await timed(() => db.query('CREATE SEARCH INDEX words ON notes(title, body)'));
    await db.compact();
    await db.close();
    return { ms, bytes: bytesIn(directory) - before };
  },
  async open(directory) {
    const db = await open(directory);
    const statement =
      'SELECT RAW title FROM notes n WHERE SEARCH(n, {"match": $1}) ORDER BY SEARCH_SCORE() DESC LIMIT 10';
    return {
      search: async (text) => (await db.query(statement, { parameters: [text] })).rows,
      close: () => db.close(),
    };
  },
};

const fts5 = {
  load(directory, documents) {
    const db = new Database(join(directory, 'notes.sqlite'));
    db.exec('CREATE TABLE notes (id INTEGER PRIMARY KEY, key TEXT UNIQUE, title TEXT, body TEXT)');
    const insert = db.prepare('INSERT INTO notes (key, title, body) VALUES (@key, @title, @body)');
    db.transaction(() => documents.forEach((document) => insert.run(document)))();
    db.exec('VACUUM');
    db.close();
  },
  async build(directory) {
    const before = bytesIn(directory);
    const db = new Database(join(directory, 'notes.sqlite'));
    db.exec("CREATE VIRTUAL TABLE words USING fts5(title, body, content = 'notes', content_rowid = 'id')");
    const ms = await timed(() => db.exec("INSERT INTO words (words) VALUES ('rebuild')"));
    db.exec("INSERT INTO words (words) VALUES ('optimize'); VACUUM");
    db.close();
    return { ms, bytes: bytesIn(directory) - before };
  },
  open(directory) {
    const db = new Database(join(directory, 'notes.sqlite'));
    const best = 'SELECT rowid, bm25(words) AS score FROM words WHERE words MATCH ? ORDER BY score LIMIT 10';
    const select = db.prepare(`SELECT title FROM (${best}) best JOIN notes ON id = best.rowid ORDER BY score`).pluck();
    return { search: (text) => select.all(text.replaceAll(' ', ' OR ')), close: () => db.close() };
  },
};

const MINISEARCH_OPTIONS = { idField: 'key', fields: ['title', 'body'], storeFields: ['title'] };

const minisearch = {
  load: (directory, documents) => writeFileSync(join(directory, 'notes.json'), JSON.stringify(documents)),
  async build(directory) {
    const { MiniSearch } = await import('../peers/search.js');
    const documents = JSON.parse(readFileSync(join(directory, 'notes.json'), 'utf8'));
    const index = new MiniSearch(MINISEARCH_OPTIONS);
    const ms = await timed(() => index.addAll(documents));
    writeFileSync(join(directory, 'index.json'), JSON.stringify(index));
    return { ms, bytes: statSync(join(directory, 'index.json')).size };
  },
  async open(directory) {
    const { MiniSearch } = await import('../peers/search.js');
    const index = MiniSearch.loadJSON(readFileSync(join(directory, 'index.json'), 'utf8'), MINISEARCH_OPTIONS);
    return {
      search: (text) =>
        index
          .search(text)
          .slice(0, 10)
          .map(({ title }) => title),
      close() {},
    };
  },
};

export const ENGINES = { tuffet, fts5, minisearch };
