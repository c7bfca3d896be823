import { allOf, conjunctsOf } from '../../bind/exprs.js';
import { factsOf } from '../../bind/walk.js';
import { isIndependentOf, partition } from '../conditions.js';
import type { Plan } from '../plan.js';
import { filtered, transform } from '../tree.js';
import { asHashJoin } from './choose-joins.js';

/** A subquery that scans for rows equal to something of the outer row hashes them once, instead of scanning each time. */
export function hashCorrelatedScans(plan: Plan): Plan {
  return transform(plan, (node) => {
    if (node.kind !== 'filter' || (node.input.kind !== 'scan' && node.input.kind !== 'values')) return node;
    const outer = new Set([...factsOf(node).free].filter(({ role }) => role !== 'with'));
    const { free, volatile } = factsOf(node.input);
    if (outer.size === 0 || volatile || [...free].some((variable) => outer.has(variable))) return node;
    const [fixed, varying] = partition(conjunctsOf(node.condition), (conjunct) => isIndependentOf(conjunct, outer));
    const right = filtered(node.input, fixed);
    const later = asHashJoin(
      { kind: 'join', left: { kind: 'start' }, right, outer: false, on: allOf(varying), method: { name: 'loop' } },
      outer,
    );
    const hasKey = later.method.name === 'hash' && later.method.rightKey.kind !== 'constant';
    return hasKey ? { kind: 'repeated', first: node, later } : node;
  });
}
