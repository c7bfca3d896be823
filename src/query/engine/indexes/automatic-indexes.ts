import type { IndexRecord } from '../../../index/core/definitions.js';
import type { BoundQuery, BoundWrite } from '../../bind/bound.js';
import { rewrite, sameExpr } from '../../bind/walk.js';
import { PlanContext, type PlanningInput } from '../../plan/context.js';
import { orderingColumns, restoresKeyOrder } from '../../plan/index-order.js';
import type { IndexScan, Plan } from '../../plan/plan.js';
import { Planner } from '../../plan/planner.js';
import { nodesOf } from '../../plan/tree.js';

// An automatic index comes and goes unasked, so it must change no result. It holds the right documents, like any index,
// but the order in which a plan meets them shows too: in rows that tie, in which rows a LIMIT keeps, in the last digit of a
// sum. So a plan may read one only if it meets its rows in the same order as the plan that has none.

type Tree = BoundQuery | BoundWrite;

/** Their results do not depend on the order of their rows. */
const ORDER_BLIND = new Set(['COUNT', 'COUNTN', 'MIN', 'MAX']);
const KEY_ORDER = 'key';

export function withoutAutomaticIndexes(planning: PlanningInput): PlanningInput {
  const indexesOn: PlanningInput['indexesOn'] = (keyspace) =>
    planning.indexesOn(keyspace).filter(({ record }) => !record.definition.automatic);
  return { ...planning, indexesOn };
}

export function automaticIndexesIn(statement: Tree, planner: Planner): IndexRecord[] {
  const scans = [...plansOf(statement, planner).values()]
    .flatMap(nodesOf)
    .map((node) => (node.kind === 'count' ? node.of : node));
  const records = scans.flatMap((scan) => (scan.kind === 'indexScan' ? scan.index.record : []));
  return [...new Set(records)].filter(({ definition }) => definition.automatic);
}

/** Whether the planner's plan gives exactly what the statement would give if there were no automatic index. */
export function keepsResult(statement: Tree, planner: Planner, planning: PlanningInput): boolean {
  if (automaticIndexesIn(statement, planner).length === 0) return true;
  const plain = new Planner(new PlanContext(withoutAutomaticIndexes(planning)));
  return rowOrderOf(statement, planner) === rowOrderOf(statement, plain);
}

/** The plans of a statement and of its subqueries. */
export function plansOf(statement: Tree, planner: Planner): Map<Tree, Plan> {
  const plans = new Map([[statement, planner.plan(statement)]]);
  for (const [tree, plan] of plans) {
    rewrite('body' in tree ? plan : [plan, tree.actions, tree.returning], (expr) => {
      if (expr.kind !== 'subquery') return undefined;
      plans.set(expr.query, planner.plan(expr.query));
      return expr;
    });
  }
  return plans;
}

/** For each query, the terms that it reads from the outermost in, each with its order. */
function rowOrderOf(statement: Tree, planner: Planner): string {
  const orders = Array.from(plansOf(statement, planner), ([tree, plan]) =>
    isOrderBlind(tree) ? [] : [...new Set(nodesOf(plan).flatMap((node) => stepOf(node, tree) ?? []))],
  );
  return orders.join('\n');
}

function isOrderBlind(tree: Tree): boolean {
  const grouping = 'body' in tree && tree.body.kind === 'select' ? tree.body.grouping : undefined;
  return (
    grouping?.keys.length === 0 && grouping.aggregates.every(({ definition }) => ORDER_BLIND.has(definition.names[0]))
  );
}

function stepOf(node: Plan, tree: Tree): string | undefined {
  if (node.kind === 'join') return node.method.name === 'hash' && node.method.probeEach ? 'each' : undefined;
  if (node.kind === 'values' || node.kind === 'unnest') return node.variable.name;
  if (!('source' in node)) return undefined;
  const isForward = node.kind === 'scan' && !node.reverse;
  const order = node.kind === 'indexScan' ? orderOf(node, tree) : isForward ? KEY_ORDER : node.kind;
  return `${node.source.document.value.name} ${order}`;
}

/** An order that is the query's own, with ties in key order, is what sorting the collection would give. */
function orderOf(scan: IndexScan, tree: Tree): string {
  const terms = 'body' in tree ? tree.orderBy : [];
  const sorted = terms.slice(0, scan.notes?.sortedTerms ?? 0);
  // Sorting all that it finds would defeat a LIMIT that a scan of the collection meets at once.
  const restores = restoresKeyOrder(scan) && (!tree.limit || terms.length > 0);
  const needsNoSort = orderingColumns(scan).every((column) => sorted.some(({ key }) => sameExpr(key, column)));
  if (restores || (needsNoSort && !scan.reverse)) return KEY_ORDER;
  const { space, definition } = scan.index.record;
  return `${definition.automatic ? 'automatic' : space} ${scan.reverse ? 'reverse' : 'forward'}`;
}
