import { conjunctsOf } from '../../bind/exprs.js';
import type { Plan } from '../plan.js';
import { filtered, isAccess, transform } from '../tree.js';

/** Takes out of a filter what the ranges of the scan below it already guarantee. */
export function dropProvenConditions(plan: Plan): Plan {
  return transform(plan, (node) => {
    const proven = node.kind === 'filter' && isAccess(node.input) && node.input.notes?.proven;
    if (!proven || proven.size === 0) return node;
    const left = conjunctsOf(node.condition).filter((conjunct) => !proven.has(conjunct));
    return filtered(node.input, left);
  });
}
