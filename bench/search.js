// Full-text search beside SQLite's FTS5 and MiniSearch. None of them stems or drops words.
//
//   node bench/search.js [documents] [engine,…]            all of it, each step in a new process
//   node bench/search.js load|build|query engine directory [documents]      one step
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { duration, inProcess, inScratchDirectory, median, printMachine, printTable, timed } from './measure.js';
import { documents, queries } from './search/corpus.js';
import { ENGINES } from './search/engines.js';

const DOCUMENTS = 200_000;
const QUERIES = 100;

const STEPS = {
  async load(engine, directory, count = DOCUMENTS) {
    mkdirSync(directory, { recursive: true });
    await engine.load(directory, documents(Number(count)));
    return {};
  },
  build: (engine, directory) => engine.build(directory),
  /** Every call counts, and no query is asked twice. The opening and the first query are also given by themselves. */
  async query(engine, directory) {
    const { any, rare } = queries(QUERIES);
    let searcher;
    const openMs = await timed(async () => (searcher = await engine.open(directory)));
    const times = { any: [], rare: [] };
    let rows = 0;
    for (let at = 0; at < QUERIES; at++) {
      times.any.push(await timed(async () => (rows += (await searcher.search(any[at])).length)));
      times.rare.push(await timed(async () => (rows += (await searcher.search(rare[at])).length)));
    }
    await searcher.close();
    const summary = (all) => ({ mean: all.reduce((sum, ms) => sum + ms) / all.length, median: median(all) });
    return { firstMs: openMs + times.any[0], any: summary(times.any), rare: summary(times.rare), rows };
  },
};

const [first = DOCUMENTS, ...rest] = process.argv.slice(2);
if (Object.hasOwn(STEPS, first)) console.log(JSON.stringify(await STEPS[first](ENGINES[rest[0]], ...rest.slice(1))));
else {
  printMachine();
  const rows = await inScratchDirectory((scratch) =>
    (rest[0]?.split(',') ?? Object.keys(ENGINES)).map((name) => {
      const step = (which) =>
        inProcess(import.meta.url, [which, name, join(scratch, name), first], ['--max-old-space-size=4096']);
      const [, built, { firstMs, any, rare }] = Object.keys(STEPS).map(step);
      const times = [firstMs, any.mean, any.median, rare.mean, rare.median].map(duration);
      return [name, duration(built.ms), `${(built.bytes / 2 ** 20).toFixed(1)} MiB`, ...times];
    }),
  );
  printTable(['', 'Build', 'Size', 'Open and first', 'Any words, mean', 'median', 'Rare words, mean', 'median'], rows);
}
