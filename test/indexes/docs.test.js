import { readFileSync } from 'node:fs';
import { format } from 'node:util';
import { expect, test } from 'vitest';
import { openDatabase } from '../support/database.js';
import { indexesUsedBy } from './plans.js';

const page = readFileSync(new URL('../../docs/indexes.md', import.meta.url), 'utf8');
const AsyncFunction = (async () => {}).constructor;

test('the examples in docs/indexes.md run in order, print what they show, and use the indexes they name', async () => {
  const printed = [];
  const console = { log: (...values) => printed.push(format(...values)) };
  const runSql = async (db, block) => {
    for (const [, statement, index] of block.matchAll(/^(.+);(?: -- (\w+))?$/gm)) {
      if (statement.startsWith('SELECT'))
        expect(await indexesUsedBy(db, statement), statement).toEqual(index ? [index] : []);
      await db.query(statement);
    }
  };
  const program = [...page.matchAll(/^```(js|sql)\n(.*?)^```/gms)]
    .map(([, language, block]) => (language === 'js' ? block : `await runSql(db, ${JSON.stringify(block)});`))
    .join('\n')
    .replace("import { open } from 'tuffet';", '');
  await new AsyncFunction('open', 'console', 'runSql', program)(() => openDatabase(), console, runSql);
  expect(printed).toEqual([...page.matchAll(/^console\.log\(.*\); \/\/ (.*)$/gm)].map(([, shown]) => shown));
});
