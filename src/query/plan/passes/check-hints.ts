import { pathText } from '../../../catalog/names.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import type { KeyspaceSource } from '../../bind/bound.js';
import { isHinted } from '../access-paths/choose-access.js';
import type { PlanContext } from '../context.js';
import type { PassInput } from '../pass.js';
import type { Plan } from '../plan.js';
import { nodesOf } from '../tree.js';

/** Warns of each index hint that the plan does not follow. */
export function checkHints(plan: Plan, { context }: PassInput): Plan {
  const nodes = nodesOf(plan);
  const scans = nodes.filter((node) => node.kind === 'scan' || node.kind === 'indexScan' || node.kind === 'vectorScan');
  for (const { source } of [...scans, ...nodes.filter((node) => node.kind === 'fetch')]) {
    if (!source.indexes?.length) continue;
    const isFollowed = scans.some(
      (scan) =>
        scan.source.document === source.document &&
        (scan.kind === 'vectorScan' ? source.indexes!.includes(scan.index.record.name) : isHinted(scan)),
    );
    for (const problem of problemsOf(source, isFollowed, context))
      context.warnings.add(`${problem} The hint is ignored.`);
  }
  return plan;
}

function problemsOf({ keyspace, indexes = [] }: KeyspaceSource, isFollowed: boolean, context: PlanContext): string[] {
  const names = context.indexesOn(keyspace).map(({ record }) => record.name);
  return indexes.flatMap((name) => {
    if (names.includes(name)) return isFollowed ? [] : `The index ${quote(name)} does not suit this statement.`;
    return `There is no online index ${quote(name)} on ${pathText(keyspace)}.${didYouMean(name, names)}`;
  });
}
