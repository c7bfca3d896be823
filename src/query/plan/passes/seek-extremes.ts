import type { BoundAggregate } from '../../bind/bound.js';
import { constant, operation } from '../../bind/exprs.js';
import { factsOf } from '../../bind/walk.js';
import { chooseAccess } from '../access-paths/choose-access.js';
import type { PassInput } from '../pass.js';
import type { Plan, PlanOf } from '../plan.js';
import { filtered, transform, unfiltered } from '../tree.js';

/** Feeds MIN and MAX only the first row from each end of an index. They are rows like any other, so the group stays. */
export function seekExtremes(root: Plan, input: PassInput): Plan {
  return transform(root, (node) => (node.kind === 'group' ? (seek(node, root, input) ?? node) : node));
}

function isExtreme({ definition, filter }: BoundAggregate): boolean {
  return !filter && ['MIN', 'MAX'].includes(definition.names[0]);
}

function seek(group: PlanOf<'group'>, root: Plan, { context }: PassInput): Plan | undefined {
  const { input: scan, conjuncts: own } = unfiltered(group.input);
  if (scan.kind !== 'scan' || group.keys.length > 0 || !group.aggregates.every(isExtreme)) return undefined;
  if (factsOf(group).unsteady) return undefined;
  const { source } = scan;
  const inputs: Plan[] = [];
  for (const { definition, argument } of group.aggregates) {
    const descending = definition.names[0] === 'MAX';
    const conjuncts = [...own, operation('isValued', argument)];
    const order = [{ key: argument, descending, nullsFirst: !descending }];
    const access = chooseAccess({ source, conjuncts, unknown: new Set(), order, wanted: 1, root }, context);
    if (access.notes!.sortedTerms === 0) return undefined;
    inputs.push({ kind: 'limit', input: filtered(access, conjuncts), limit: constant(1) });
  }
  return { ...group, input: inputs.length === 1 ? inputs[0] : { kind: 'union', source, inputs } };
}
