import { pathText } from '../../catalog/names.js';
import { setField, type MutableObject, type Value, type ValueObject } from '../../value/value.js';
import type { BoundBinding, BoundQuery, BoundSortTerm, BoundWrite, Expr } from '../bind/bound.js';
import { describeExpr } from '../bind/describe.js';
import { rewrite } from '../bind/walk.js';
import { pagingDetails, scanDetails, sourceDetails, vectorScanDetails } from './explain-access.js';
import type { Plan } from './plan.js';
import type { Planner } from './planner.js';
import { estimate } from './row-estimates.js';
import { searchScanDetails } from './text/search-scan.js';
import { inputsOf, mapInputs } from './tree.js';

const JOIN_NAMES = { loop: 'NestedLoop', index: 'Index', lookup: 'Lookup', hash: 'Hash' };
const SEMI_NAMES = { exists: 'SemiJoin', notExists: 'AntiJoin' };

/** Further fields for an operator, such as what a run of it measured. */
type Annotate = (plan: Plan) => ValueObject;

/** A plan as EXPLAIN shows it: each operator with its `inputs`, and the `subqueries` of its expressions. */
export function explain(tree: BoundQuery | BoundWrite, planner: Planner, annotate?: Annotate): ValueObject {
  const root = planner.plan(tree);
  const input = { context: planner.context, root, planOf: (query: BoundQuery) => planner.plan(query) };
  const rows = explainNode(root, planner, annotate, (plan) => estimate(plan, input).rows);
  if ('body' in tree) return rows;
  const operator = tree.statement[0].toUpperCase() + tree.statement.slice(1);
  const details = {
    operator,
    keyspace: pathText(tree.target),
    actions: tree.actions.map(({ kind }) => kind),
    returning: text(tree.returning),
  };
  return assemble(details, [rows], [tree.actions, tree.returning], (query) => explain(query, planner, annotate));
}

function explainNode(
  plan: Plan,
  planner: Planner,
  annotate: Annotate | undefined,
  rowsOf: (plan: Plan) => number,
): ValueObject {
  const inputs = inputsOf(plan).map((input) => explainNode(input, planner, annotate, rowsOf));
  const estimatedRows = Math.min(Math.max(Math.round(rowsOf(plan)), 1), Number.MAX_SAFE_INTEGER);
  return assemble(
    { ...detailsOf(plan), estimatedRows, ...annotate?.(plan) },
    inputs,
    mapInputs(plan, () => ({ kind: 'start' })),
    (query) => explain(query, planner, annotate),
  );
}

function assemble(
  details: ValueObject,
  inputs: ValueObject[],
  ownExpressions: object,
  explainQuery: (query: BoundQuery) => ValueObject,
): ValueObject {
  const subqueries = new Set<BoundQuery>();
  rewrite(ownExpressions, (expr) => (expr.kind === 'subquery' && subqueries.add(expr.query) ? expr : undefined));
  const node: MutableObject = {};
  for (const [name, value] of Object.entries(details)) setField(node, name, value);
  if (inputs.length > 0) node.inputs = inputs;
  if (subqueries.size > 0) node.subqueries = [...subqueries].map(explainQuery);
  return node;
}

function detailsOf(plan: Plan): ValueObject {
  switch (plan.kind) {
    case 'start':
      return { operator: 'Start' };
    case 'scan':
      return { operator: 'Scan', ...scanDetails(plan) };
    case 'indexScan':
      return { operator: 'IndexScan', ...scanDetails(plan) };
    case 'vectorScan':
      return { operator: 'VectorScan', ...vectorScanDetails(plan) };
    case 'searchScan':
      return { operator: 'SearchScan', ...searchScanDetails(plan) };
    case 'nearest':
      return { operator: 'Nearest', ...pagingDetails(plan) };
    case 'union':
      return { operator: 'Union', distinct: text(plan.key) };
    case 'count':
      return plan.of.kind === 'scan'
        ? { operator: 'Count', ...scanDetails(plan.of) }
        : { operator: 'IndexCount', ...scanDetails(plan.of), covering: true };
    case 'fetch':
      return { operator: 'Fetch', ...sourceDetails(plan.source), keys: text(plan.keys) };
    case 'systemScan':
      return {
        operator: 'SystemScan',
        keyspace: `system:${plan.source.keyspace.name}`,
        as: plan.source.document.value.name,
      };
    case 'values':
      return { operator: 'Values', value: text(plan.value), as: plan.variable.name || undefined };
    case 'with':
    case 'let':
      return { operator: plan.kind === 'with' ? 'With' : 'Let', bindings: plan.bindings.map(bindingText) };
    case 'filter':
      return { operator: 'Filter', condition: text(plan.condition) };
    case 'unnest':
      return { operator: 'Unnest', over: text(plan.over), as: plan.variable.name, outer: plan.outer || undefined };
    case 'join': {
      const { method } = plan;
      const keys =
        method.name === 'hash' && method.rightKey.kind !== 'constant'
          ? { probe: text(method.leftKey), build: text(method.rightKey) }
          : undefined;
      const name = method.name === 'hash' && !keys ? JOIN_NAMES.loop : JOIN_NAMES[method.name];
      return {
        operator: name + (plan.semi ? SEMI_NAMES[plan.semi] : plan.nest ? 'Nest' : 'Join'),
        ...keys,
        on: text(plan.on),
        outer: (plan.outer && !plan.semi) || undefined,
        ifTooLarge: plan.fallback && 'look up by key',
      };
    }
    case 'repeated':
      return { operator: 'FirstRunThenLaterRuns' };
    case 'group':
      return {
        operator: 'Group',
        keys: plan.keys.map(({ value }) => text(value)),
        aggregates: plan.aggregates.map(({ variable }) => variable.name),
      };
    case 'window':
      return { operator: 'Window', functions: plan.windows.map(({ call }) => call.name) };
    case 'project':
      return { operator: 'Project', value: text(plan.value) };
    case 'distinct':
      return { operator: 'Distinct' };
    case 'sort':
      return {
        operator: plan.top ? 'TopSort' : 'Sort',
        terms: plan.terms.map(sortText),
        presorted: (plan.top && plan.presorted) || undefined,
        ...pagingDetails(plan.top),
      };
    case 'limit':
      return { operator: 'Limit', ...pagingDetails(plan) };
    case 'setChain':
      return {
        operator: 'SetOperations',
        operations: plan.operations.map(({ operator, all }) => (all ? `${operator} all` : operator)),
      };
    case 'recursion':
      return { operator: 'Recursion', as: plan.previous.name, cycle: text(plan.cycle) };
  }
}

function text(expr: Expr | undefined): Value {
  return expr && describeExpr(expr);
}

function bindingText({ variable, value }: BoundBinding): string {
  return `${variable.name} = ${describeExpr(value)}`;
}

function sortText({ key, descending, nullsFirst }: BoundSortTerm): string {
  const nulls = nullsFirst === descending ? ` nulls ${nullsFirst ? 'first' : 'last'}` : '';
  return describeExpr(key) + (descending ? ' desc' : '') + nulls;
}
