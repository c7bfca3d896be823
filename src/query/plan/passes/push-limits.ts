import type { BoundPaging } from '../../bind/bound.js';
import type { Plan } from '../plan.js';
import { transform } from '../tree.js';

/** Lets a scan with ranges apply LIMIT and OFFSET itself: it reads no further, and fetches no document that it skips. */
export function pushLimits(plan: Plan): Plan {
  return transform(plan, (node) =>
    node.kind === 'limit' ? (paged(node.input, { limit: node.limit, offset: node.offset }) ?? node) : node,
  );
}

function paged(plan: Plan, paging: BoundPaging): Plan | undefined {
  const hasRanges = plan.kind === 'indexScan' || (plan.kind === 'scan' && (plan.range || plan.notes?.sortedTerms));
  if (hasRanges) return { ...plan, paging };
  const input = plan.kind === 'project' && paged(plan.input, paging);
  return input ? { ...plan, input } : undefined;
}
