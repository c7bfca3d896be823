import { readdirSync, readFileSync } from 'node:fs';
import { TuffetError } from 'tuffet';
import { expect, test } from 'vitest';
import { openDatabase } from '../support/database.js';
import { seededRandom } from '../support/random.js';

const INTERNAL_ERROR = 5000;
const ROUNDS = Number(process.env.MANGLE_ROUNDS ?? 60);
const TOKEN = /"(?:[^"\\]|\\.)*"|`[^`]*`|[\w$]+(?:\.\d+)?|\S/g;
const ODD_VALUES = [
  'NULL',
  'MISSING',
  '-1',
  '0',
  '1.5',
  '1e308',
  '9223372036854775807',
  '""',
  '"\\ud800"',
  '"__proto__"',
  '[]',
  '[[]]',
  '[NULL, MISSING]',
  '{}',
  'TRUE',
  '$1',
  'SELF',
  '*',
];

const folder = new URL('../golden/', import.meta.url);
const scripts = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.sqlpp'));

function mangle(tokens, vocabulary, random) {
  const mangled = [...tokens];
  const at = random(mangled.length);
  const literals = mangled.flatMap((token, index) => (/^["\d]/.test(token) ? [index] : []));
  const change = random(8);
  if (change === 0) mangled.splice(at, 1 + random(3));
  else if (change === 1) mangled.splice(at, 0, random.pick(vocabulary));
  else if (change === 2) mangled[at] = random.pick(vocabulary);
  else if (change === 3) mangled.length = at;
  else mangled[literals.length > 0 ? random.pick(literals) : at] = random.pick(ODD_VALUES);
  return mangled.join(' ').replace(/([<>!|=]) (?=[=|>])/g, '$1');
}

test.each(scripts)('mangled statements of %s give rows or a coded error, and nothing else', async (name) => {
  const statements = readFileSync(new URL(name, folder), 'utf8')
    .split(/\n{2,}/)
    .map((block) => block.split('\n----')[0].replace(/^--.*$/gm, ''))
    .filter((statement) => statement.trim() !== '' && !/curl/i.test(statement));
  const db = await openDatabase({ durability: 'process', memoryQuotaMb: 16 });
  const vocabulary = statements.join(' ').match(TOKEN);
  const random = seededRandom(4);
  const faults = [];
  const run = (statement) =>
    db.query(statement, { timeout: 1000, parameters: [new Uint8Array([1])] }).catch((error) => {
      if (!(error instanceof TuffetError) || error.code === INTERNAL_ERROR)
        faults.push(`${statement}\n${error.cause?.stack ?? error.stack}`);
    });
  for (const statement of statements) {
    await run(statement);
    for (let round = 0; round < ROUNDS / statements.length; round++)
      await run(mangle(statement.match(TOKEN), vocabulary, random));
  }
  expect(faults).toEqual([]);
});
