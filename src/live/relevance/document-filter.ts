import type { Space } from '../../kv/backend/keys.js';
import { allOf, array } from '../../query/bind/exprs.js';
import type { CompiledRead } from '../../query/engine/compile.js';
import type { StatementExecution } from '../../query/engine/engine.js';
import type { Evaluator } from '../../query/execute/compiler.js';
import { QueryCompiler } from '../../query/execute/query-compiler.js';
import { Planner } from '../../query/plan/planner.js';
import { isArray, type Value } from '../../value/value.js';
import { DocumentExpression } from './document-expression.js';
import { requirementsOf, type Requirement } from './overlaps.js';
import { readsOf, type ConditionalRead } from './read-conditions.js';

/** A document fits when `offered`, an array, holds one of `values`. */
export interface Lookup {
  readonly offered: DocumentExpression;
  readonly values: readonly Value[];
}

/** Tells the documents that can matter to one read of a query from those that cannot. */
export interface DocumentFilter {
  readonly space: Space;
  /** Undefined when every document matters. */
  readonly condition?: DocumentExpression;
  /** Each gives lookups, at least one of which fits every document that passes the condition. */
  readonly choices: readonly ((execution: StatementExecution) => Lookup[])[];
}

/** Plans are shared by statements that differ only in their parameters, and so are their filters. */
const known = new WeakMap<CompiledRead, DocumentFilter[]>();

/** Undefined when the query may read anything. */
export function filtersOf(compiled: CompiledRead): DocumentFilter[] | undefined {
  const { spaces, usage, bound } = compiled;
  if (!spaces || usage.systemKeyspaces.size > 0) return undefined;
  if (!known.has(compiled)) {
    // META() of a value knows only the documents that the running statement has read.
    const reads = readsOf(bound).map((read) => (usage.tracesDocuments ? { ...read, conditions: [] } : read));
    known.set(compiled, reads.map(filterOf));
  }
  return known.get(compiled);
}

function filterOf({ source, conditions }: ConditionalRead): DocumentFilter {
  const { document, keyspace } = source;
  const choiceOf = (requirement: Requirement): ((execution: StatementExecution) => Lookup[]) => {
    const offers = requirement.map(({ offered }) => new DocumentExpression(offered, document));
    let evaluate: Evaluator | undefined;
    return (execution) => {
      evaluate ??= new QueryCompiler(new Planner()).evaluator(array(requirement.map(({ wanted }) => wanted)));
      const [lists] = evaluate([[]], execution) as Value[][];
      return lists.map((values, at) => ({ offered: offers[at], values: isArray(values) ? values : [] }));
    };
  };
  const condition = allOf(conditions);
  return {
    space: keyspace.space,
    condition: condition && new DocumentExpression(condition, document),
    choices: conditions.flatMap(requirementsOf).map(choiceOf),
  };
}
