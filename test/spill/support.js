import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { seededRandom } from '../support/random.js';

export const DOCUMENTS = 8000;

const ODD_VALUES = [
  null,
  true,
  -7,
  0.1,
  2n ** 60n,
  '',
  '\0lead',
  'é😀',
  'wide Ω'.repeat(9),
  [1, [null]],
  { b: 1, a: { c: [] } },
  JSON.parse('{"__proto__": 1, "toString": 2}'),
  { ['long name '.repeat(9)]: 1 },
];

/** `n` is unique, `k` repeats a few times, `g` and `two` repeat often, and `odd` is of any type, or absent. */
export async function loadThings(db) {
  const random = seededRandom(16);
  const thing = (n) => ({
    n,
    k: random(DOCUMENTS / 2),
    g: random(40),
    two: random(2),
    x: random(100_000) / 7,
    text: `text ${random(DOCUMENTS)}`.padEnd(40, '.'),
    list: Array.from({ length: random(4) }, () => random(DOCUMENTS / 2)),
    ...(random(8) > 0 && { odd: random.pick(ODD_VALUES) }),
  });
  await db.collection('t').upsertMany(Array.from({ length: DOCUMENTS }, (_, n) => [`${random(1e6)}-${n}`, thing(n)]));
}

export async function streamed(db, statement, options) {
  const rows = [];
  for await (const row of db.stream(statement, options)) rows.push(row);
  return rows;
}

export const CAN_SEE_OPEN_FILES = existsSync('/proc/self/fd');

/** The temporary files that this process has open in the directory, as paths that reach them although they have no name. */
export function openSpillFiles(directory) {
  const targetOf = (link) => (existsSync(link) ? readlinkSync(link) : '');
  return readdirSync('/proc/self/fd')
    .map((name) => `/proc/self/fd/${name}`)
    .filter((link) => targetOf(link).startsWith(`${directory}/spill-`));
}
