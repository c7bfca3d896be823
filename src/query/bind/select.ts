import type { Binding, Select, SortTerm } from '../syntax/ast/query.js';
import type { Binder } from './binder.js';
import type { BoundBinding, BoundSelect, BoundSortTerm, BoundWindow } from './bound.js';
import { reference } from './exprs.js';
import { FromBinder } from './from.js';
import { GroupBinder } from './grouping.js';
import { parseHints } from './hints.js';
import { bindOrderBy } from './ordering.js';
import { BoundProjection } from './projection.js';
import { Scope, type Collector } from './scope.js';
import { factsOf } from './walk.js';
import { bindWindowCall, resolveNamedWindows } from './window.js';

/** Each term sees those before it. */
export function bindLet(bindings: readonly Binding[], scope: Scope, binder: Binder): BoundBinding[] {
  return bindings.map(({ name, value }) => {
    const bound = binder.expression(value, scope);
    return { variable: scope.declare(name), value: bound };
  });
}

/** ORDER BY is bound with its SELECT, because it sees the same rows and may add aggregates to them. */
export function bindSelect(
  select: Select,
  sortTerms: readonly SortTerm[],
  outer: Scope,
  binder: Binder,
): { body: BoundSelect; orderBy: BoundSortTerm[] } {
  const rows = new Scope(outer);
  const from = select.from && new FromBinder(rows, parseHints(select.hints), binder).bind(select.from);
  rows.conditions = [select.from, select.where];
  const bindings = bindLet(select.let, rows, binder);
  const where = binder.optional(select.where, rows);
  const sources = rows.terms.map(({ variable }) => variable);
  const locals = bindings.map(({ variable }) => variable);

  const group = new GroupBinder(rows, [...(from ? factsOf(from).declared : []), ...locals], binder);
  const aggregate: Collector['aggregate'] = (call, scope) => group.addAggregate(call, scope);
  const groups = rows.child({ aggregate });
  for (const term of select.groupBy) group.addKey(term, groups);
  if (select.groupAs) group.addGroupAs(select.groupAs, [...sources, ...locals], groups);
  const letting = bindLet(select.letting, groups, binder);
  const having = binder.optional(select.having, groups);

  const windows: BoundWindow[] = [];
  const namedWindows = resolveNamedWindows(select.windows);
  const results = groups.child({
    aggregate,
    window(call, scope) {
      windows.push(bindWindowCall(call, namedWindows, scope, binder));
      return reference(windows.at(-1)!.variable);
    },
  });
  const projection = new BoundProjection(select.projection, results, sources, binder);
  const sorting = results.child();
  // After grouping, a bare name that is a result name could only be refused as a field, so it means the result.
  sorting.resultName = (name, fallback) =>
    projection.resolve(name, fallback || (group.grouping !== undefined && !rows.find(name)));
  const orderBy = bindOrderBy(sortTerms, sorting, binder);

  const { grouping } = group;
  const written = {
    letting,
    having,
    windows,
    shared: projection.shared,
    output: projection.output(select.exclude),
    orderBy,
  };
  const carried = grouping ? group.carryOver(bindings) : [];
  const { orderBy: finalOrder, ...later } = grouping ? group.restate(written) : written;
  return {
    body: {
      kind: 'select',
      from,
      let: bindings,
      where,
      grouping,
      ...later,
      letting: [...carried, ...later.letting],
      distinct: select.distinct,
    },
    orderBy: finalOrder,
  };
}
