// What an indexed lookup and an ordered page cost as a collection grows tenfold.
// Usage: node bench/index-scale.js [--small 100000] [--large 1000000] [--queries 2000] [--rounds 7]
import assert from 'node:assert/strict';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { open } from 'tuffet';
import { inScratchDirectory, median, timed } from './measure.js';

const DEFAULTS = { small: 100_000, large: 1_000_000, queries: 2000, rounds: 7 };
const { values } = parseArgs({
  options: Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: 'string' }])),
});
const { small, large, queries, rounds } = Object.fromEntries(
  Object.entries(DEFAULTS).map(([name, fallback]) => [name, Number(values[name] ?? fallback)]),
);
const ORDERS_PER_CUSTOMER = 10;
const PAGE = 20;
const COMMIT = 1000;
const TARGET = 2;
assert(
  [small, large].every((size) => size >= COMMIT && size % COMMIT === 0) && queries > 0 && rounds > 0,
  `Sizes must be multiples of ${COMMIT}, and the other options above 0.`,
);

/** A prime, so that stepping by it visits every number below a size once, and index order is not key order. */
const STRIDE = 7_368_787;

function order(number, size) {
  const placed = (number * STRIDE) % size;
  return {
    customer: `customer::${placed % (size / ORDERS_PER_CUSTOMER)}`,
    placed,
    address: { street: `${number % 997} Long Acre`, city: `City ${number % 211}`, postcode: String(number % 90_001) },
    items: [0, 1, 2].map((at) => ({
      sku: `sku-${(number * 31 + at) % 5003}`,
      count: 1 + at,
      price: (number % 4999) / 100,
    })),
    note: `Order ${number.toString(36)}: leave the parcel with the neighbours if nobody answers the door.`,
  };
}

const WORK = [
  {
    name: `Lookup of ${ORDERS_PER_CUSTOMER} documents`,
    statement: 'SELECT RAW o FROM orders o WHERE o.customer = $1',
    parameterAt: (share, size) => `customer::${Math.floor((share * size) / ORDERS_PER_CUSTOMER)}`,
    isRight: (rows, customer) => rows.length === ORDERS_PER_CUSTOMER && rows.every((row) => row.customer === customer),
  },
  {
    name: `Ordered page of ${PAGE}`,
    statement: `SELECT RAW o FROM orders o WHERE o.placed <= $1 ORDER BY o.placed DESC LIMIT ${PAGE}`,
    parameterAt: (share, size) => PAGE + Math.floor(share * (size - PAGE)),
    isRight: (rows, placed) => rows.length === PAGE && rows.every((row, at) => row.placed === placed - at),
  },
];

const HOT_VALUES = 500;
const anyValue = Math.random;
const hotValue = () => Math.floor(Math.random() * HOT_VALUES) / HOT_VALUES;

/** The first shows the index alone. In the last, the smaller collection may fit the cache where the larger does not. */
const SETTINGS = [
  { name: '1 MB cache, any value', options: { cacheMb: 1 }, pick: anyValue },
  { name: `default cache, ${HOT_VALUES} values`, options: {}, pick: hotValue },
  { name: 'default cache, any value', options: {}, pick: anyValue },
];

async function load(directory, size) {
  const db = await open(directory);
  for (let first = 0; first < size; first += COMMIT) {
    const numbers = Array.from({ length: COMMIT }, (_, at) => first + at);
    await db.collection('orders').upsertMany(numbers.map((number) => [`order::${number}`, order(number, size)]));
  }
  await db.query('CREATE INDEX by_customer ON orders(customer) WITH {"defer_build": true}');
  await db.query('CREATE INDEX by_placed ON orders(placed) WITH {"defer_build": true}');
  const buildMs = await timed(async () => {
    await db.query('BUILD INDEX ON orders(by_customer, by_placed)');
    await db.indexesReady();
  });
  await db.close();
  return { directory, size, buildMs };
}

async function microsecondsPerQuery(db, size, { statement, parameterAt, isRight }, pick) {
  const times = [];
  for (let done = 0; done < queries; done++) {
    const parameter = parameterAt(pick(), size);
    const started = performance.now();
    const { rows } = await db.query(statement, { parameters: [parameter] });
    times.push(performance.now() - started);
    assert(isRight(rows, parameter), `Wrong rows for ${parameter} from: ${statement}`);
  }
  return 1000 * median(times);
}

function line(work, setting, [first, second]) {
  const ratio = Number((second / first).toFixed(2));
  return { work, setting, [`µs at ${small}`]: Math.round(first), [`µs at ${large}`]: Math.round(second), ratio };
}

async function measure(collections, { name, options, pick }) {
  const databases = await Promise.all(collections.map(({ directory }) => open(directory, options)));
  try {
    const lines = [];
    for (const work of WORK) {
      const samples = databases.map(() => []);
      // The sizes take turns, so that a slow spell of the machine falls on both.
      for (let round = 0; round < rounds; round++) {
        for (const [at, db] of databases.entries())
          samples[at].push(await microsecondsPerQuery(db, collections[at].size, work, pick));
      }
      const result = line(work.name, name, samples.map(median));
      lines.push({ ...result, [`under ${TARGET}`]: result.ratio < TARGET ? 'met' : 'missed' });
    }
    return lines;
  } finally {
    await Promise.all(databases.map((db) => db.close()));
  }
}

await inScratchDirectory(async (root) => {
  const collections = [await load(join(root, 'small'), small), await load(join(root, 'large'), large)];
  const lines = [];
  for (const setting of SETTINGS) lines.push(...(await measure(collections, setting)));
  const perDocument = collections.map(({ size, buildMs }) => (1000 * buildMs) / size);
  console.log(
    `${cpus().length} × ${cpus()[0].model}, Node ${process.version}. Median query of the median of ${rounds} rounds.`,
  );
  console.table([...lines, line('Build of both indexes, a document', 'default cache', perDocument)]);
});
