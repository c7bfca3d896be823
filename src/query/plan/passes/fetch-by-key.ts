import { conjunctsOf } from '../../bind/exprs.js';
import { keysImpliedBy } from '../conditions.js';
import type { Plan } from '../plan.js';
import { transform } from '../tree.js';

/** Turns a scan under `META().id = …` or `META().id IN …` into a fetch. The filter stays, and has the last word. */
export function fetchByKey(plan: Plan): Plan {
  return transform(plan, (node) => {
    if (node.kind !== 'filter' || node.input.kind !== 'scan') return node;
    const { source } = node.input;
    const keys = keysImpliedBy(conjunctsOf(node.condition), source.document);
    return keys ? { ...node, input: { kind: 'fetch', source, keys, distinct: true } } : node;
  });
}
