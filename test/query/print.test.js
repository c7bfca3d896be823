import { expect, test } from 'vitest';
import { parseExpression, parseIndexKey, parseStatement } from '../../src/query/syntax/parse.ts';
import { printExpression, printIndexKey, printStatement } from '../../src/query/syntax/print/print.ts';
import { seededRandom } from '../support/random.js';
import { randomStatement } from '../support/statement-generator.js';

/** The tree without offsets, and without the source text that EXPLAIN and the like keep. */
function shapeOf(node, kinds) {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map((child) => shapeOf(child, kinds));
  if (node.kind) kinds.add(node.kind);
  if (node.kind === 'literal') return node;
  const keepsSource = 'statement' in node || node.language === 'inline';
  const fields = Object.entries(node).filter(([name]) => name !== 'at' && !(name === 'text' && keepsSource));
  return Object.fromEntries(fields.map(([name, child]) => [name, shapeOf(child, kinds)]));
}

test('printing and then parsing gives the same tree', () => {
  const random = seededRandom(3);
  const kinds = new Set();
  for (let run = 0; run < 500; run++) {
    const text = randomStatement(random);
    const tree = parseStatement(text);
    const printed = printStatement(tree);
    expect(shapeOf(parseStatement(printed), kinds), `${text}\n${printed}`).toEqual(shapeOf(tree, kinds));
  }
  const statements = ['query', 'merge', 'deleteSystem', 'createIndex', 'updateStatistics', 'changeRoles'];
  expect([...kinds]).toEqual(expect.arrayContaining([...statements, 'flattenKeys', 'slice', 'keyFor', 'following']));
});

test.each([
  ["UPPER(a.b[0]) = 'x' AND n NOT BETWEEN -1 AND 2", '((upper(((`a`.`b`)[0])) = "x") and (`n` not between -1 and 2))'],
  ['ANY v IN tags SATISFIES v LIKE "a%" END', 'any `v` in `tags` satisfies (`v` like "a%") end'],
  ['META().id || MyFunction(1)', '((meta().`id`) || `MyFunction`(1))'],
])('the canonical form of %s', (text, canonical) => {
  expect(printExpression(parseExpression(text))).toBe(canonical);
});

test('an index key prints as system:indexes shows it', () => {
  const canonical = '(distinct (array (`s`.`day`) for `s` in `schedule` end)) DESC';
  expect(printIndexKey(parseIndexKey('DISTINCT ARRAY s.day FOR s IN schedule END desc'))).toBe(canonical);
  expect(printIndexKey(parseIndexKey(canonical))).toBe(canonical);
});

test('a long run of operators stays flat, so that it parses again', () => {
  const printed = printExpression(parseExpression(Array(1000).fill('a + 1').join(' OR ')));
  expect(parseExpression(printed).operands).toHaveLength(1000);
});
