// Recall@10 against latency for Tuffet's vector indexes, beside sqlite-vec and usearch. docs/vectors.md has the method.
//   node bench/vectors.js [--sift DIRECTORY] [--cpu] [COUNTxDIMENSION ...]
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { generated, sift } from './vectors/data.js';
import { K, openSqliteVec, openTuffet, openUsearch } from './vectors/engines.js';

const TARGET_RECALL = 0.95;
const PROBES = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128];
const EXPANSIONS = [10, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512];
const ROUNDS = 5;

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

/** One round gives the answers and warms the caches. The latency is the mean of the median round after it. */
async function measure(search, queries, rounds = ROUNDS) {
  const round = async () => {
    const answers = [];
    for (const query of queries) answers.push(await search(query));
    return answers;
  };
  const answers = await round();
  const times = [];
  while (times.length < rounds) times.push((await timed(round)).ms / queries.length);
  return { answers, ms: times.sort((a, b) => a - b)[rounds >> 1] };
}

function recallOf(answers, truth) {
  const found = answers.map((ids, at) => ids.filter((id) => truth[at].includes(id)).length);
  return found.reduce((a, b) => a + b) / (K * answers.length);
}

async function report(label, search, { queries, truth, exactMs }) {
  const { answers, ms } = await measure(search, queries);
  const recall = recallOf(answers, truth);
  console.log(`| ${label} | ${recall.toFixed(3)} | ${ms.toFixed(3)} | ${(exactMs / ms).toFixed(1)} |`);
  return { recall, ms };
}

/** Reports one setting after another, up to the first that reaches the target, which it gives. */
async function sweep(settings, reportOne) {
  for (const setting of settings) {
    const outcome = await reportOne(setting);
    if (outcome.recall >= TARGET_RECALL) return { setting, ...outcome };
  }
  return { ms: NaN };
}

async function compare(data, directory, tuffetRows) {
  const { count, dimension, queries } = data;
  console.log(`\n## ${data.name}: ${count} vectors of ${dimension} dimensions, ${queries.length} queries\n`);
  console.log('| Search | Recall@10 | ms | Speed ÷ sqlite-vec |\n| --- | --- | --- | --- |');
  const sqlite = openSqliteVec(join(directory, 'vectors.sqlite'), data);
  const exact = await measure(sqlite.search, queries, 1);
  sqlite.close();
  const task = { queries, truth: data.truth ?? exact.answers, exactMs: exact.ms };
  console.log(`| sqlite-vec | ${recallOf(exact.answers, task.truth).toFixed(3)} | ${exact.ms.toFixed(3)} | 1.0 |`);

  const graph = await timed(() => openUsearch(join(directory, 'vectors.usearch'), data));
  const peer = await sweep(EXPANSIONS, (size) =>
    report(`usearch, expansion ${size}`, graph.result.searcher(size), task),
  );

  const tuffet = await openTuffet(join(directory, 'tuffet'), data);
  const build = await timed(() => tuffet.createIndex(data.description));
  const bytes = await tuffet.indexBytes();
  const row = (description, probes, options = {}) => {
    const notes = [description, `${probes} probes`, ...Object.keys(options)].join(', ');
    return report(`Tuffet, ${notes}`, tuffet.searcher(probes, options), task);
  };
  const own = await tuffetRows(row, tuffet);
  await tuffet.close();

  const ratio = (a, b) => (a / b).toFixed(2);
  console.log(
    `\nAt recall ${TARGET_RECALL}: ${ratio(exact.ms, own.ms)}× sqlite-vec's speed, ${ratio(own.ms, peer.ms)}× usearch's latency.`,
  );
  console.log(`Build: Tuffet ${(build.ms / 1000).toFixed(1)} s, usearch ${(graph.ms / 1000).toFixed(1)} s.`);
  console.log(
    `The ${data.description} index takes ${(bytes / (count * dimension * 4)).toFixed(3)} of the raw vectors' size.`,
  );
}

async function onSift(row, tuffet) {
  const own = await row('IVF100,SQ8', 16);
  await tuffet.createIndex('IVF100,PQ32x8');
  await row('IVF100,PQ32x8', 16);
  await row('IVF100,PQ32x8', 16, { rerank: true });
  return own;
}

async function onGenerated(row) {
  const own = await sweep(PROBES, (probes) => row('IVF,SQ8', probes));
  if (own.setting) await row('IVF,SQ8', own.setting, { documents: true });
  return own;
}

async function inScratch(data, tuffetRows) {
  const directory = mkdtempSync(join(tmpdir(), 'tuffet-bench-'));
  try {
    await compare(data, directory, tuffetRows);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

console.log(
  `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, ${flags.cpu ? 'processor' : 'wall-clock'} time`,
);
if (flags.sift) await inScratch({ ...sift(flags.sift, K), description: 'IVF100,SQ8' }, onSift);
for (const size of sizes)
  await inScratch({ ...generated(...size.split('x').map(Number)), description: 'IVF,SQ8' }, onGenerated);
