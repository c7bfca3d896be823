import { factsOf } from '../../bind/walk.js';
import type { Limit, Plan } from '../plan.js';
import { transform } from '../tree.js';

/** Tells a sort under a LIMIT how many rows are wanted, so that it holds no more. */
export function keepTopRows(plan: Plan): Plan {
  return transform(plan, (node) => {
    if (node.kind !== 'limit' || node.input.kind !== 'sort' || !node.limit || !isRepeatable(node)) return node;
    return { ...node, input: { ...node.input, top: { limit: node.limit, offset: node.offset } } };
  });
}

function isRepeatable({ limit, offset }: Limit): boolean {
  return !factsOf([limit, offset]).volatile;
}
