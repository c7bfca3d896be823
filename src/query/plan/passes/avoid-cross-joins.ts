import type { Expr } from '../../bind/bound.js';
import { conjunctsOf } from '../../bind/exprs.js';
import type { Variable } from '../../bind/variable.js';
import { factsOf, readsAny } from '../../bind/walk.js';
import { matchesIn } from '../conditions.js';
import type { Join, Plan } from '../plan.js';
import { filtered, mapInputs } from '../tree.js';
import { pushFilters } from './push-filters.js';

/** In `FROM a, b, c` where only c has equalities with the others, joins c before b, instead of pairing all of a and b. */
export function avoidCrossJoins(plan: Plan): Plan {
  const joins: Join[] = [];
  let first = plan;
  for (; isFreeToMove(first); first = first.left) joins.push(first);
  if (joins.length < 2 || factsOf(plan).unsteady) return mapInputs(plan, avoidCrossJoins);
  joins.reverse();
  const conjuncts = joins.flatMap(({ on }) => conjunctsOf(on));
  const ordered = inLinkedOrder(first, joins, conjuncts);
  const start = avoidCrossJoins(first);
  if (ordered.every((join, at) => join === joins[at]))
    return joins.reduce<Plan>((left, join) => ({ ...join, left }), start);
  const chain = ordered.reduce<Plan>((left, join) => ({ ...join, left, on: undefined }), start);
  return pushFilters(filtered(chain, conjuncts));
}

function isFreeToMove(plan: Plan): plan is Join {
  return plan.kind === 'join' && !plan.outer && !plan.nest && !plan.hint;
}

/** The written order, except that a term with no link to those before it waits for one that has. */
function inLinkedOrder(first: Plan, joins: readonly Join[], conjuncts: readonly Expr[]): Join[] {
  const matches = conjuncts.flatMap(matchesIn);
  const placed = new Set(factsOf(first).declared);
  const unplaced = new Set<Variable>(joins.flatMap(({ right }) => [...factsOf(right).declared]));
  const isLinked = ({ right }: Join): boolean => {
    if (readsAny(right, unplaced)) return false;
    const own = factsOf(right).declared;
    const links = (mine: Expr, theirs: Expr): boolean =>
      readsAny(mine, own) && readsAny(theirs, placed) && !readsAny(theirs, unplaced);
    return readsAny(right, placed) || matches.some(({ subject: a, other: b }) => links(a, b) || links(b, a));
  };
  const waiting = [...joins];
  return joins.map(() => {
    const [next] = waiting.splice(Math.max(waiting.findIndex(isLinked), 0), 1);
    for (const variable of factsOf(next.right).declared) {
      placed.add(variable);
      unplaced.delete(variable);
    }
    return next;
  });
}
