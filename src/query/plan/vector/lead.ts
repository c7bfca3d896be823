import type { Expr } from '../../bind/bound.js';
import { conjunctsOf } from '../../bind/exprs.js';
import type { Variable } from '../../bind/variable.js';
import { factsOf, readsAny } from '../../bind/walk.js';
import type { Join, Plan, PlanOf, Scan } from '../plan.js';
import { nodesOf } from '../tree.js';

/** A plan in which each row of one scan goes all the way up before the next is read. */
export interface Led {
  readonly plan: Plan;
  /** What holds for every row that gets to the top. */
  readonly conjuncts: readonly Expr[];
  /** The variables of the plan that have their values when the scan starts. */
  readonly known: readonly Variable[];
  readonly unnests: readonly PlanOf<'unnest'>[];
}

/** Turns joins round so that `scan` leads, or follows only what `needed` reads. Undefined if something is in the way. */
export function lead(plan: Plan, scan: Scan, needed: readonly Expr[]): Led | undefined {
  if (plan === scan) return { plan, conjuncts: [], known: [], unnests: [] };
  switch (plan.kind) {
    case 'filter':
    case 'let':
    case 'project':
    case 'distinct':
    case 'unnest': {
      const below = lead(plan.input, scan, needed);
      if (!below) return undefined;
      const led = { ...below, plan: { ...plan, input: below.plan } };
      if (plan.kind === 'filter') return { ...led, conjuncts: [...below.conjuncts, ...conjunctsOf(plan.condition)] };
      return plan.kind === 'unnest' ? { ...led, unnests: [...below.unnests, plan] } : led;
    }
    case 'join':
      return leadJoin(plan, scan, needed);
    default:
      return undefined;
  }
}

function leadJoin(join: Join, scan: Scan, needed: readonly Expr[]): Led | undefined {
  const isLeft = nodesOf(join.left).includes(scan);
  const [own, other] = isLeft ? [join.left, join.right] : [join.right, join.left];
  const below = lead(own, scan, needed);
  if (!below) return undefined;
  if (join.outer || join.nest) return isLeft ? { ...below, plan: { ...join, left: below.plan } } : undefined;

  const others = factsOf(other).declared;
  const conjuncts = [...below.conjuncts, ...conjunctsOf(join.on)];
  const follows = readsAny(needed, others) || readsAny(own, others);
  if (!follows) return { ...below, conjuncts, plan: { ...join, left: below.plan, right: other } };
  if (readsAny(other, factsOf(own).declared)) return undefined;
  return { ...below, conjuncts, known: [...below.known, ...others], plan: { ...join, left: other, right: below.plan } };
}
