// Runs each script in golden/ on a database of its own. docs/contributing.md describes the format.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { TuffetError } from 'tuffet';
import { expect, test } from 'vitest';
import { openDatabase } from './support/database.js';

process.env.TZ = 'America/Los_Angeles';

const folder = new URL('golden/', import.meta.url);

function show(value) {
  if (typeof value === 'bigint') return `${value}n`;
  if (value instanceof Uint8Array) return `<${Buffer.from(value).toString('hex')}>`;
  if (Array.isArray(value)) return `[${value.map(show).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).map(([name, field]) => `${JSON.stringify(name)}: ${show(field)}`);
  return `{${fields.join(', ')}}`;
}

function showPlan({ operator, inputs = [], subqueries = [], ...details }, margin) {
  delete details.estimatedRows;
  const parts = Object.entries(details).map(
    ([name, value]) => ` ${name}=${typeof value === 'string' ? value : show(value)}`,
  );
  const below = [...inputs, ...subqueries].flatMap((node) => showPlan(node, `${margin}  `));
  return [margin + operator + parts.join(''), ...below];
}

async function outcome(db, statement) {
  const options = /^-- options: (.*)$/m.exec(statement);
  try {
    const { rows, meta } = await db.query(statement, options ? JSON.parse(options[1]) : undefined);
    const lines = rows.flatMap((row) => (row?.plan?.operator ? showPlan(row.plan, '') : show(row)));
    return [...lines, ...meta.warnings.map(({ code, message }) => `warning ${code}: ${message}`)];
  } catch (error) {
    if (!(error instanceof TuffetError)) throw error;
    return [`error ${error.code}: ${error.message.split('\n')[0]}`];
  }
}

test.each(readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.sqlpp')))('%s', async (name) => {
  const path = new URL(name, folder);
  const script = readFileSync(path, 'utf8');
  const db = await openDatabase();
  const blocks = [];
  for (const block of script.trim().split(/\n{2,}/)) {
    const [statement] = block.split(/\n----(?:\n|$)/);
    const lines = await outcome(db, statement);
    blocks.push([statement, ...(lines.length > 0 || statement !== block ? ['----'] : []), ...lines].join('\n'));
  }
  const actual = `${blocks.join('\n\n')}\n`;
  if (process.env.UPDATE_GOLDEN) writeFileSync(path, actual);
  else expect(actual).toBe(script);
});
