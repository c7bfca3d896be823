// Tuffet beside better-sqlite3 and PGlite on the same document work. docs/performance.md gives the method.
import { parseArgs } from 'node:util';
import { duration, inProcess, median, printMachine, printTable } from './measure.js';

const { values: flags } = parseArgs({
  options: {
    orders: { type: 'string', default: '100000' },
    rounds: { type: 'string', default: '9' },
    runs: { type: 'string', default: '5' },
    'without-pglite': { type: 'boolean', default: false },
    'only-auto-index': { type: 'boolean', default: false },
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

const AUTO_INDEX_WORK = {
  lookup: 'Lookup of about 10 documents',
  page: 'Ordered page of 20',
  spent: "Count and sum of a customer's orders",
};

function compareAutoIndex() {
  const script = new URL('documents/auto-index.js', import.meta.url);
  const pairs = Array.from({ length: Number(flags.runs) }, () =>
    ['tuffet', 'sqlite'].map((engine) => inProcess(script, [engine, flags.orders, flags.rounds])),
  );
  const rows = Object.entries(AUTO_INDEX_WORK).map(([name, title]) => {
    if (pairs.some(([own, other]) => own[name].digest !== other[name].digest))
      throw new Error(`The engines' answers differ for: ${name}`);
    const middle = (at, figure) => median(pairs.map((pair) => pair[at][name][figure]));
    const [own, other] = [middle(0, 'ms'), middle(1, 'ms')];
    return [title, duration(middle(0, 'waitMs')), duration(own), duration(other), (other / own).toFixed(2)];
  });
  printTable(['Work, with `autoIndex`', 'Index kept after', 'Tuffet', 'SQLite', "Speed ÷ SQLite's"], rows);
}

printMachine();
compareAutoIndex();
if (flags['only-auto-index']) process.exit();
const run = (engine) =>
  inProcess(new URL('documents/workload.js', import.meta.url), [engine, flags.orders, flags.rounds]);
const engines = ['tuffet', 'sqlite', ...(flags['without-pglite'] ? [] : ['pglite'])];
// The engines take turns, so that a slow spell of the machine does not fall on one of them alone.
const runs = Array.from({ length: Number(flags.runs) }, () => engines.map(run));
const names = Object.keys(WORK);

const disagreeing = names.filter((name) => new Set(runs.flat().map((result) => result[name].digest)).size > 1);
if (disagreeing.length > 0) throw new Error(`The engines' answers differ for: ${disagreeing.join(', ')}`);

const mediansOf = (at) => Object.fromEntries(names.map((name) => [name, median(runs.map((one) => one[at][name].ms))]));
const [tuffet, sqlite, pglite] = engines.map((_, at) => mediansOf(at));
const spread = (name) => {
  const ratios = runs.map(([own, other]) => other[name].ms / own[name].ms);
  return `${Math.min(...ratios).toFixed(2)}–${Math.max(...ratios).toFixed(2)}`;
};

const speedUp = (other, name) => other[name] / tuffet[name];
const mean = (other) => Math.exp(names.reduce((sum, name) => sum + Math.log(speedUp(other, name)), 0) / names.length);
const against = (ratio, target) => [ratio.toFixed(2), ratio >= target ? target : `${target}, missed`];
printTable(
  ['Work', 'Tuffet', 'SQLite', 'PGlite', "Speed ÷ SQLite's", 'Target', 'In single runs', "Speed ÷ PGlite's"],
  [
    ...names.map((name) => [
      WORK[name][0],
      ...[tuffet, sqlite, pglite].map((engine) => (engine ? duration(engine[name]) : '')),
      ...against(speedUp(sqlite, name), WORK[name][1]),
      spread(name),
      pglite ? speedUp(pglite, name).toFixed(1) : '',
    ]),
    ['Geometric mean', '', '', '', ...against(mean(sqlite), MEAN_TARGET), '', pglite ? mean(pglite).toFixed(1) : ''],
  ],
);
console.log('The answers agree.\n');
