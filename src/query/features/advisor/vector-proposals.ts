import { TuffetError } from '../../../errors/tuffet-error.js';
import { metricNamed, toVector } from '../../../value/vector.js';
import type { Expr } from '../../bind/bound.js';
import { sameExpr } from '../../bind/walk.js';
import type { StatementExecution } from '../../engine/engine.js';
import { valueOf } from '../../plan/access-paths/implication.js';
import { variablesOf } from '../../plan/access-paths/substitute.js';
import { isIndependentOf, isKeyOf } from '../../plan/conditions.js';
import { matchVectorIndex } from '../../plan/vector/match-vector-index.js';
import type { NearestDemand } from '../../plan/vector/nearest-demand.js';
import type { IndexKey } from '../../syntax/ast/expression.js';
import { MAX_DIMENSION, toVectorOptions } from '../indexes/vector-options.js';
import { keyFor } from './design/designs.js';
import { byRule, isKey, MAX_CONDITIONS, predicatesIn } from './design/predicates.js';
import type { Proposal } from './proposals.js';
import type { Survey } from './survey.js';
import type { Trials } from './trials.js';

const MAX_SEARCHES = 8;
const MAX_INCLUDED = 6;

/** For each search that no vector index answers: one on its field and metric, which includes what it filters by. */
export async function vectorProposalsFor(
  { searches, context }: Survey,
  trials: Trials,
  execution: StatementExecution,
): Promise<Proposal[]> {
  const proposals: Proposal[] = [];
  for (const demand of searches.slice(0, MAX_SEARCHES)) {
    const { keyspace, document } = demand.scan.source;
    const scope = {
      document,
      variables: new Set(variablesOf(document)),
      isKnown: (expr: Expr) => isIndependentOf(expr, demand.unknown),
    };
    const similarity = valueOf(demand.metric, execution.request.parameters);
    if (typeof similarity !== 'string' || !metricNamed(similarity) || !isKey(demand.vector, scope)) continue;
    if (execution.engine.indexes.definedOn(keyspace).some((index) => matchVectorIndex(demand, index, context)))
      continue;
    const key = keyFor(demand.vector, document);
    const dimension = await dimensionFor(demand, key, trials, execution);
    if (!dimension || dimension > MAX_DIMENSION) continue;

    const included = predicatesIn(demand.conjuncts.slice(0, MAX_CONDITIONS), scope)
      .filter(
        ({ subject }) =>
          !isKeyOf(subject, document) && !sameExpr(subject, demand.vector) && !isDistance(subject, demand),
      )
      .sort(byRule)
      .slice(0, MAX_INCLUDED);
    const design = {
      keys: [{ ...key, attributes: ['vector' as const] }, ...included.map(({ subject }) => keyFor(subject, document))],
      rules: ['vector' as const, ...included.map(({ rule }) => rule)],
    };
    const index = trials.bind(design, keyspace, toVectorOptions({ dimension, similarity }));
    if (index) proposals.push({ design, index, covering: false, redundant: false });
  }
  return proposals;
}

function isDistance(expr: Expr, { calls: [call] }: NearestDemand): boolean {
  return expr.kind === 'call' && expr.definition === call.definition;
}

/** That of the query vector, or if that is not known before the statement runs, the commonest in the documents. */
async function dimensionFor(
  demand: NearestDemand,
  key: IndexKey,
  trials: Trials,
  execution: StatementExecution,
): Promise<number | undefined> {
  const given = toVector(valueOf(demand.search.query, execution.request.parameters));
  const plain = given ? undefined : trials.bind({ keys: [key], rules: [] }, demand.scan.source.keyspace);
  if (!plain) return given?.length;
  return trials.onSample(plain, async ({ documents }, indexer) => {
    const counts = new Map<number, number>();
    for (const document of documents) {
      await execution.pause();
      try {
        const length = toVector(indexer.rowsOf(document)[0]?.[0])?.length;
        if (length) counts.set(length, (counts.get(length) ?? 0) + 1);
      } catch (error) {
        // The document would fail the build.
        if (error instanceof TuffetError) return undefined;
        throw error;
      }
    }
    return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
  });
}
