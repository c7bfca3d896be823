// Tuffet beside better-sqlite3 and PGlite on the same document work. docs/performance.md gives the method.
import { parseArgs } from 'node:util';
import { duration, inProcess, printMachine, printTable } from './measure.js';

const { values: flags } = parseArgs({
  options: {
    orders: { type: 'string', default: '100000' },
    rounds: { type: 'string', default: '9' },
    'without-pglite': { type: 'boolean', default: false },
  },
});

const WORK = {
  load: ['Bulk load in commits of 1,000, per document', 1.5],
  get: ['Get by key', 1],
  lookup: ['Indexed lookup of about 10 documents', 1],
  page: ['Ordered page of 20 by an index', 1],
  firstGroup: ['First `GROUP BY` scan after opening', 0.6],
  filter: ['Repeated unindexed filter and count', 3],
  group: ['Repeated `GROUP BY`', 5],
  unnest: ['Repeated `UNNEST` and group', 5],
  join: ['Repeated join and group', 5],
  write: ['One durable write at a time', 0.8],
  concurrent: ['Durable writes from 64 callers, per write', 4],
};
const MEAN_TARGET = 2;

printMachine();
const run = (engine) =>
  inProcess(new URL('documents/workload.js', import.meta.url), [engine, flags.orders, flags.rounds]);
const [tuffet, sqlite, pglite] = [run('tuffet'), run('sqlite'), flags['without-pglite'] ? undefined : run('pglite')];
const names = Object.keys(WORK);

const disagreeing = names.filter((name) =>
  [sqlite, pglite].some((other) => other && other[name].digest !== tuffet[name].digest),
);
if (disagreeing.length > 0) throw new Error(`The engines' answers differ for: ${disagreeing.join(', ')}`);

const speedUp = (other, name) => other[name].ms / tuffet[name].ms;
const mean = (other) => Math.exp(names.reduce((sum, name) => sum + Math.log(speedUp(other, name)), 0) / names.length);
const against = (ratio, target) => [ratio.toFixed(2), ratio >= target ? target : `${target}, missed`];
printTable(
  ['Work', 'Tuffet', 'SQLite', 'PGlite', "Speed ÷ SQLite's", 'Target', "Speed ÷ PGlite's"],
  [
    ...names.map((name) => [
      WORK[name][0],
      ...[tuffet, sqlite, pglite].map((engine) => (engine ? duration(engine[name].ms) : '')),
      ...against(speedUp(sqlite, name), WORK[name][1]),
      pglite ? speedUp(pglite, name).toFixed(1) : '',
    ]),
    ['Geometric mean', '', '', '', ...against(mean(sqlite), MEAN_TARGET), pglite ? mean(pglite).toFixed(1) : ''],
  ],
);
console.log('The answers agree.\n');
