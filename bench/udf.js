// What a user-defined function costs a row, beside a bare call into QuickJS on this thread.
// Usage: node bench/udf.js [--rows 100000] [--rounds 5]
import assert from 'node:assert/strict';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import variant from '@jitl/quickjs-singlefile-mjs-release-sync';
import { newQuickJSWASMModuleFromVariant } from 'quickjs-emscripten-core';
import { open } from 'tuffet';
import { inScratchDirectory, median } from './measure.js';

const { values } = parseArgs({
  options: { rows: { type: 'string', default: '100000' }, rounds: { type: 'string', default: '5' } },
});
const [rows, rounds] = [Number(values.rows), Number(values.rounds)];
assert(Number.isInteger(rows) && rows > 0 && rounds > 0, 'Each option must be a whole number above 0.');

const TARGET_MICROSECONDS = 25;
/** For the cases that make a trip to the sandbox's thread for every call. */
const fewRows = Math.ceil(rows / 20);
const SCRIPTS = {
  'script(n, k)': 'function script(n, k) { return 2 * n + k; }',
  'onDocument(d, k)': 'function onDocument(d, k) { return { ...d, n: 2 * d.n + k }; }',
  'withStatement(n, k)': 'function withStatement(n, k) { return (SELECT RAW 2 * $n + $k).next().value; }',
};

/** The median microseconds a row. `work(k)` must give the sum of 2n + k over its rows, and k changes every round. */
async function measure(count, work) {
  const times = [];
  for (let k = 0; k <= rounds; k++) {
    const started = performance.now();
    const sum = await work(k);
    if (k > 0) times.push(((performance.now() - started) * 1000) / count);
    assert.equal(sum, count * (count - 1 + k));
  }
  return median(times);
}

async function measureBareCall() {
  const context = (await newQuickJSWASMModuleFromVariant(variant)).newContext();
  const script = context.evalCode(`(${SCRIPTS['script(n, k)']})`).unwrap();
  return measure(rows, (k) => {
    let sum = 0;
    for (let n = 0; n < rows; n++) {
      const args = [context.newNumber(n), context.newNumber(k)];
      const result = context.callFunction(script, context.undefined, args).unwrap();
      sum += context.getNumber(result);
      for (const handle of [...args, result]) handle.dispose();
    }
    return sum;
  });
}

await inScratchDirectory(async (directory) => {
  const db = await open(directory);
  const document = (n) => [`k${n}`, { n, name: `Item number ${n}`, tags: ['new', 'boxed'], size: { w: 3, h: 4 } }];
  for (let from = 0; from < rows; from += 10_000) {
    await db
      .collection('items')
      .upsertMany(Array.from({ length: Math.min(10_000, rows - from) }, (_, at) => document(from + at)));
  }
  await db.query('CREATE FUNCTION plain(n, k) { 2 * n + k }');
  await db.query('CREATE FUNCTION wrapped(n, k) { script(n, k) }');
  for (const [head, source] of Object.entries(SCRIPTS)) {
    await db.query(`CREATE FUNCTION ${head} LANGUAGE JAVASCRIPT AS ${JSON.stringify(source)}`);
  }
  db.defineFunction('host', (n, k) => 2 * n + k);

  const query = (count, text) => measure(count, async (k) => (await db.query(text, { parameters: { k } })).rows[0]);
  const scan = (expression) => query(rows, `SELECT RAW SUM(${expression}) FROM items i`);
  const range = `ARRAY_RANGE(0, ${fewRows})`;
  const simple = await scan('script(n, $k)');
  const results = {
    'Bare call into QuickJS, no database': await measureBareCall(),
    'Scan with no function': await scan('2 * n + $k'),
    'Scan with an inline function': await scan('plain(n, $k)'),
    'Scan with a host function': await scan('host(n, $k)'),
    'Scan with a JavaScript function': simple,
    'The same, inside CASE': await scan('CASE WHEN n >= 0 THEN script(n, $k) END'),
    'The same, through an inline function': await scan('wrapped(n, $k)'),
    'The same, with the document in and out': await scan('onDocument(i, $k).n'),
    'JavaScript, for each element of one array': await query(
      fewRows,
      `SELECT RAW ARRAY_SUM(ARRAY script(n, $k) FOR n IN ${range} END)`,
    ),
    'JavaScript that runs a statement': await query(fewRows, `SELECT RAW SUM(withStatement(n, $k)) FROM ${range} n`),
  };

  console.log(
    `${rows} rows, median of ${rounds} rounds, Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`,
  );
  for (const [name, time] of Object.entries(results))
    console.log(`${name.padEnd(44)}${time.toFixed(2).padStart(9)} µs a row`);
  const verdict = simple <= TARGET_MICROSECONDS ? 'met' : 'missed';
  console.log(`Target, a scan with a JavaScript function in ${TARGET_MICROSECONDS} µs a row: ${verdict}`);
  await db.close();
});
