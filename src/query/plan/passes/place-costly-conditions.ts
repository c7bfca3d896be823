import type { Expr } from '../../bind/bound.js';
import { allOf, conjunctsOf } from '../../bind/exprs.js';
import { factsOf } from '../../bind/walk.js';
import { isCostly, partition } from '../conditions.js';
import { isPlainJoin } from '../join-methods.js';
import type { PassInput } from '../pass.js';
import type { Plan } from '../plan.js';
import { estimate } from '../row-estimates.js';
import { filtered, inputsOf, mapInputs, unfiltered } from '../tree.js';

/**
 * A condition that runs a subquery for each row need not be tested as early as it can be. It moves up through the joins
 * to where the rows are fewest. A probe finds only the rows that match, so of two places alike the higher is better.
 */
export function placeCostlyConditions(root: Plan, input: PassInput): Plan {
  if (!factsOf(root).asynchronous) return root;
  const visit = (plan: Plan): Plan =>
    unfiltered(plan).input.kind === 'join' && !factsOf(plan).unsteady ? placed(plan, input) : mapInputs(plan, visit);
  return visit(root);
}

/** The inputs whose rows may be filtered after the node just as well as before it. */
function passedThrough(plan: Plan): Plan[] {
  if (plan.kind === 'join') return isPlainJoin(plan) ? [plan.left, plan.right] : [plan.left];
  return plan.kind === 'filter' || plan.kind === 'unnest' ? inputsOf(plan) : [];
}

function mapPassedThrough(plan: Plan, change: (input: Plan) => Plan): Plan {
  const passed = passedThrough(plan);
  return mapInputs(plan, (input) => (passed.includes(input) ? change(input) : input));
}

function placed(top: Plan, input: PassInput): Plan {
  const { declared } = factsOf(top);
  const costly: Expr[] = [];
  const quickOf = (condition: Expr | undefined): Expr[] => {
    const [slow, quick] = partition(conjunctsOf(condition), (conjunct) => isCostly(conjunct, declared));
    costly.push(...slow);
    return quick;
  };
  const strip = (plan: Plan): Plan => {
    const node = mapPassedThrough(plan, strip);
    if (node.kind === 'filter') return filtered(node.input, quickOf(node.condition));
    if (node.kind !== 'join' || !isPlainJoin(node)) return node;
    // An equality with a subquery on one side may be the key of a hash table.
    const [keys, others] = partition(
      conjunctsOf(node.on),
      (part) => part.kind === 'operation' && part.operator === '=',
    );
    return { ...node, on: allOf([...keys, ...quickOf(allOf(others))]) };
  };
  const bare = strip(top);
  if (costly.length === 0) return top;

  const places = new Map<Plan, Expr[]>();
  for (const conjunct of costly) {
    const needed = [...factsOf(conjunct).free].filter((variable) => declared.has(variable));
    const hasAll = (plan: Plan): boolean => needed.every((variable) => factsOf(plan).declared.has(variable));
    let best = bare;
    for (let plan: Plan | undefined = bare; plan; plan = passedThrough(plan).find(hasAll))
      if (estimate(plan, input).rows < estimate(best, input).rows * 0.99) best = plan;
    places.set(best, [...(places.get(best) ?? []), conjunct]);
  }
  const restore = (plan: Plan): Plan => {
    const { input: below, conjuncts } = unfiltered(mapPassedThrough(plan, restore));
    return filtered(below, [...conjuncts, ...(places.get(plan) ?? [])]);
  };
  return restore(bare);
}
