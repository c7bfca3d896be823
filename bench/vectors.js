// Recall@10 against latency for Tuffet's vector indexes, beside sqlite-vec and usearch. docs/vectors.md has the method.
//   node bench/vectors.js [--sift DIRECTORY] [--cpu] [COUNTxDIMENSION ...]
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { parseArgs } from 'node:util';
import { duration, inScratchDirectory, median, printMachine, printTable } from './measure.js';
import { generated, sift } from './vectors/data.js';
import { K, openSqliteVec, openTuffet, openUsearch } from './vectors/engines.js';

const TARGET_RECALL = 0.95;
const PROBES = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128];
const EXPANSIONS = [10, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512];

const { values: flags, positionals } = parseArgs({
  options: { sift: { type: 'string' }, cpu: { type: 'boolean' } },
  allowPositionals: true,
});
const sizes = positionals.length > 0 || flags.sift ? positionals : ['200000x128', '50000x768'];
if (!sizes.every((size) => /^\d+x\d+$/.test(size))) throw new Error('A size is COUNTxDIMENSION, as in 20000x128.');

/** In milliseconds. With --cpu it is the processor time of all threads, which a busy machine disturbs less. */
function clock() {
  if (!flags.cpu) return performance.now();
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function timed(work) {
  const start = clock();
  const result = await work();
  return { result, ms: clock() - start };
}

/** The first rounds give the answers and warm up. The latency is the mean of the median round after them. */
async function measure(search, queries, { warmUps = 8, rounds = 7 } = {}) {
  const round = async () => {
    const answers = [];
    for (const query of queries) answers.push(await search(query));
    return answers;
  };
  const answers = await round();
  for (let left = warmUps; left > 0; left--) await round();
  const times = [];
  while (times.length < rounds) times.push((await timed(round)).ms / queries.length);
  return { answers, ms: median(times) };
}

function recallOf(answers, truth) {
  const found = answers.map((ids, at) => ids.filter((id) => truth[at].includes(id)).length);
  return found.reduce((a, b) => a + b) / (K * answers.length);
}

async function report(label, search, { queries, truth, exactMs, rows }) {
  const { answers, ms } = await measure(search, queries);
  const recall = recallOf(answers, truth);
  rows.push([label, recall.toFixed(3), duration(ms), (exactMs / ms).toFixed(1)]);
  return { recall, ms };
}

/** Reports one setting after another, and gives the first that reaches the target, or else the last. */
async function sweep(settings, reportOne) {
  let outcome;
  for (const setting of settings) {
    outcome = { setting, ...(await reportOne(setting)) };
    if (outcome.recall >= TARGET_RECALL) break;
  }
  return outcome;
}

async function compare(data, directory, tuffetRuns) {
  const { count, dimension, queries } = data;
  console.log(`## ${data.name}: ${count} vectors of ${dimension} dimensions, ${queries.length} queries\n`);
  const sqlite = openSqliteVec(join(directory, 'vectors.sqlite'), data);
  const exact = await measure(sqlite.search, queries, { warmUps: 0, rounds: 1 });
  sqlite.close();
  const task = { queries, truth: data.truth ?? exact.answers, exactMs: exact.ms, rows: [] };
  task.rows.push(['sqlite-vec', recallOf(exact.answers, task.truth).toFixed(3), duration(exact.ms), '1.0']);

  const graph = await timed(() => openUsearch(join(directory, 'vectors.usearch'), data));
  const peer = await sweep(EXPANSIONS, (size) =>
    report(`usearch, expansion ${size}`, graph.result.searcher(size), task),
  );

  const tuffet = await openTuffet(join(directory, 'tuffet'), data);
  const summary = [];
  for (const [description, run] of tuffetRuns) {
    const delays = monitorEventLoopDelay({ resolution: 1 });
    delays.enable();
    const build = await timed(() => tuffet.createIndex(description));
    delays.disable();
    const share = (await tuffet.indexBytes()) / (count * dimension * 4);
    const { recall, ms } = await run((probes, options = {}) => {
      const label = ['Tuffet', description, `${probes} probes`, ...Object.keys(options)].join(', ');
      return report(label, tuffet.searcher(probes, options), task);
    });
    const ratios = [exact.ms / ms, ms / peer.ms, build.ms / graph.ms].map((ratio) => ratio.toFixed(2));
    summary.push([
      description,
      recall.toFixed(3),
      ...ratios,
      duration(build.ms),
      duration(delays.percentile(99) / 1e6),
      share.toFixed(3),
    ]);
  }
  await tuffet.close();
  printTable(['Search', 'Recall@10', 'Latency', 'Speed ÷ sqlite-vec'], task.rows);
  printTable(
    [
      'Index',
      'Recall@10',
      'Speed ÷ sqlite-vec',
      'Latency ÷ usearch',
      'Build ÷ usearch',
      'Build',
      'Loop delay, p99',
      'Size ÷ raw',
    ],
    summary,
  );
}

const SIFT_RUNS = [
  ['IVF100,SQ8', (row) => row(16)],
  ['IVF100,PQ32x8', (row) => row(16).then(() => row(16, { rerank: true }))],
];

async function toTarget(row) {
  const outcome = await sweep(PROBES, row);
  await row(outcome.setting, { documents: true });
  return outcome;
}

printMachine();
if (flags.cpu) console.log('Times are processor time.\n');
if (flags.sift) await inScratchDirectory((directory) => compare(sift(flags.sift, K), directory, SIFT_RUNS));
for (const size of sizes) {
  const [count, dimension] = size.split('x').map(Number);
  const runs = [`IVF${Math.round(Math.sqrt(count))},SQ8`, 'IVF,SQ8'].map((description) => [description, toTarget]);
  await inScratchDirectory((directory) => compare(generated(count, dimension), directory, runs));
}
