import type { Expr } from '../../bind/bound.js';
import type { Variable } from '../../bind/variable.js';
import { factsOf, readsAny } from '../../bind/walk.js';
import { substitute } from '../access-paths/substitute.js';
import type { Plan, Scan, SearchArguments, Sort } from '../plan.js';
import { nodesOf } from '../tree.js';
import { lead, type Led } from './lead.js';

/** How deep LET terms that build on each other are followed. Each level could double an expression. */
const LET_DEPTH = 4;

type Call = Extract<Expr, { kind: 'call' }>;

/** A sort by APPROX_VECTOR_DISTANCE, as it bears on one scan below it. LET terms stand for their expressions. */
export interface NearestDemand extends Omit<Led, 'known'> {
  readonly scan: Scan;
  /** As it stands in the plan, and with its LET terms spelled out. */
  readonly calls: readonly [Call, Call];
  readonly vector: Expr;
  readonly metric: Expr;
  readonly search: SearchArguments;
  /** The variables that have no value yet when the scan starts. */
  readonly unknown: ReadonlySet<Variable>;
}

export function nearestDemands({ terms: [first], input }: Sort): NearestDemand[] {
  if (first.descending || first.chosen) return [];
  const nodes = nodesOf(input);
  const meanings = new Map(nodes.flatMap(meaningsIn));
  let key = first.key;
  while (key.kind === 'variable' && meanings.has(key.variable)) key = meanings.get(key.variable)!;
  if (!isApproximateDistance(key)) return [];
  const spelledOut = <Tree>(tree: Tree, depth = LET_DEPTH): Tree =>
    depth === 0 ? tree : spelledOut(substitute(tree, meanings), depth - 1);
  const call = spelledOut(key);
  const [vector, ...settings] = call.args;
  const [query, metric, probes, rerank, topScan] = settings;
  if (factsOf(call).unsteady) return [];

  return nodes.flatMap((scan): NearestDemand[] => {
    const led = scan.kind === 'scan' && !scan.notes && lead(input, scan, settings);
    if (!led) return [];
    const unknown = new Set(factsOf(input).declared);
    for (const variable of led.known) unknown.delete(variable);
    if (readsAny(settings, unknown)) return [];
    const conjuncts = spelledOut(led.conjuncts);
    const search = { query, probes, rerank, topScan };
    return [{ ...led, scan, calls: [key, call], vector, metric, search, conjuncts, unknown }];
  });
}

function isApproximateDistance(expr: Expr): expr is Call {
  return expr.kind === 'call' && expr.definition.names[0] === 'APPROX_VECTOR_DISTANCE';
}

/** A distance in FROM gives one row, and so is a LET term by another spelling. */
function meaningsIn(node: Plan): [Variable, Expr][] {
  if (node.kind === 'values') return isApproximateDistance(node.value) ? [[node.variable, node.value]] : [];
  const bindings = node.kind === 'let' ? node.bindings : [];
  return bindings.filter(({ value }) => !factsOf(value).unsteady).map(({ variable, value }) => [variable, value]);
}
