import type { BoundAggregate } from '../../bind/bound.js';
import { MISSING } from '../../../value/value.js';
import type { Plan } from '../plan.js';
import { transform } from '../tree.js';

/** Answers COUNT(*) from a collection's own count, or by counting entries without making rows of them. */
export function pushCounts(plan: Plan): Plan {
  return transform(plan, (node) => {
    if (node.kind !== 'group' || node.keys.length > 0 || !node.aggregates.every(countsRows)) return node;
    const { input } = node;
    if (input.kind !== 'scan' && input.kind !== 'indexScan') return node;
    return { kind: 'count', of: input, variables: node.aggregates.map(({ variable }) => variable) };
  });
}

function countsRows({ definition, argument, distinct, filter }: BoundAggregate): boolean {
  const isValued = argument.kind === 'constant' && argument.value !== MISSING && argument.value !== null;
  return definition.names[0] === 'COUNT' && isValued && !distinct && !filter;
}
