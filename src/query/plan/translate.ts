import type {
  BoundBinding,
  BoundFrom,
  BoundPaging,
  BoundQuery,
  BoundRows,
  BoundSelect,
  BoundWrite,
  Expr,
} from '../bind/bound.js';
import { allOf, conjunctsOf, constant, reference } from '../bind/exprs.js';
import { factsOf } from '../bind/walk.js';
import type { Plan, Subquery } from './plan.js';
import { filtered } from './tree.js';

// The plainest plan that is correct: scans, nested loops, and each clause where the language puts it.

export function translateQuery(query: BoundQuery): Plan {
  const { body } = query;
  const input =
    body.kind === 'select'
      ? translateSelect(body, query)
      : paged(sorted(translateCompound(body, query), query, [reference(query.result)]), query);
  return query.with.length > 0 ? { kind: 'with', bindings: query.with, input } : input;
}

/** The rows that a write acts on. */
export function translateWrite(write: BoundWrite): Plan {
  const rows = translateRows(write);
  if (!write.limit && !write.offset) return rows;
  // LIMIT counts the rows that take an action.
  const acts: Expr = {
    kind: 'logical',
    operator: 'or',
    operands: write.actions.map(({ when }) => when ?? constant(true)),
  };
  return paged(write.statement === 'merge' ? filtered(rows, [acts]) : rows, write);
}

function translateSelect(select: BoundSelect, query: BoundQuery): Plan {
  let plan = translateRows(select);
  if (select.grouping) plan = { kind: 'group', input: plan, ...select.grouping };
  plan = filtered(withLet(plan, select.letting), conjunctsOf(select.having));
  if (select.windows.length > 0) plan = { kind: 'window', input: plan, windows: select.windows };
  plan = withLet(plan, select.shared);

  const project = (input: Plan): Plan => ({ kind: 'project', input, variable: query.result, value: select.output });
  const result = reference(query.result);
  if (select.distinct)
    return paged(sorted({ kind: 'distinct', input: project(plan), value: result }, query, [result]), query);
  // With a LIMIT, few rows need projecting. Without one, the sort holds less if it holds projected rows.
  if (!query.limit) return paged(sorted(project(plan), query, [result]), query);
  const { declared } = factsOf(plan);
  const keep = [...factsOf(select.output).free]
    .filter((variable) => declared.has(variable))
    .map((variable) => reference(variable));
  return project(paged(sorted(plan, query, keep), query));
}

function translateCompound(body: Exclude<BoundQuery['body'], BoundSelect>, { result }: BoundQuery): Plan {
  const subquery = (query: BoundQuery): Subquery => ({ kind: 'subquery', query });
  if (body.kind === 'recursion')
    return { ...body, variable: result, anchor: subquery(body.anchor), step: subquery(body.step) };
  const operations = body.operations.map(({ operator, all, query }) => ({ operator, all, operand: subquery(query) }));
  return { kind: 'setChain', variable: result, first: subquery(body.first), operations };
}

function translateRows(rows: BoundRows): Plan {
  return filtered(withLet(rows.from ? translateFrom(rows.from) : { kind: 'start' }, rows.let), conjunctsOf(rows.where));
}

function translateFrom(from: BoundFrom): Plan {
  switch (from.kind) {
    case 'keyspace':
      return from.keys
        ? { kind: 'fetch', source: from, keys: from.keys, distinct: false }
        : { kind: 'scan', source: from };
    case 'system':
      return { kind: 'systemScan', source: from };
    case 'expression':
      return { kind: 'values', variable: from.variable, value: from.value };
    case 'unnest':
      return { ...from, input: translateFrom(from.input) };
    case 'join':
      return {
        ...from,
        left: translateFrom(from.left),
        right: translateFrom(from.right),
        on: allOf(conjunctsOf(from.on)),
        method: { name: 'loop' },
      };
  }
}

function withLet(input: Plan, bindings: readonly BoundBinding[]): Plan {
  return bindings.length > 0 ? { kind: 'let', input, bindings } : input;
}

function sorted(input: Plan, { orderBy }: BoundQuery, keep: readonly Expr[]): Plan {
  return orderBy.length > 0 ? { kind: 'sort', input, terms: orderBy, keep } : input;
}

function paged(input: Plan, { limit, offset }: BoundPaging): Plan {
  return limit || offset ? { kind: 'limit', input, limit, offset } : input;
}
