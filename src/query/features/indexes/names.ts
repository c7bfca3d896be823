import type { Keyspace } from '../../../catalog/keyspaces.js';
import { pathText } from '../../../catalog/names.js';
import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import type { IndexDefinitions, IndexRecord } from '../../../index/core/definitions.js';
import { isArray, typeName } from '../../../value/value.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { Expression } from '../../syntax/ast/expression.js';

/** What a primary index is called when its statement gives no name. */
export const PRIMARY_NAME = '#primary';

export function requireIndex(definitions: IndexDefinitions, keyspace: Keyspace, name: string): IndexRecord {
  const index = definitions.find(keyspace.space, name);
  if (index) return index;
  const others = definitions.on(keyspace.space).map((other) => other.name);
  const hint = didYouMean(name, others) || ' See system:indexes.';
  throw failure('indexNotFound', `There is no index ${quote(name)} on ${pathText(keyspace)}.${hint}`);
}

/** Each term is a name, or an expression that gives a name or an array of names. */
export async function evaluateNames(terms: readonly Expression[], execution: StatementExecution): Promise<string[]> {
  const names = new Set<string>();
  for (const term of terms) {
    const value = term.kind === 'identifier' ? term.name : await execution.engine.evaluate(term, execution);
    for (const name of isArray(value) ? value : [value]) {
      if (typeof name !== 'string') {
        const advice = 'In a subquery, use SELECT RAW.';
        throw failure('indexNameType', `An index name must be a string, not ${typeName(name)}. ${advice}`);
      }
      names.add(name);
    }
  }
  return [...names];
}
