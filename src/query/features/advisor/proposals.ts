import type { Engine } from '../../engine/engine.js';
import { indexCandidate } from '../../plan/access-paths/candidates.js';
import { cover } from '../../plan/access-paths/covering.js';
import { pointsIn } from '../../plan/access-paths/restriction.js';
import type { Demand, PlanContext } from '../../plan/context.js';
import type { IndexScan, KnownIndex } from '../../plan/plan.js';
import { coveringDesign } from './design/covering-design.js';
import { designsFor, includingMissing, withBranches, type Design } from './design/designs.js';
import type { Survey } from './survey.js';
import type { Trials } from './trials.js';

/** A statement is planned once more for each proposal. */
const MAX_PROPOSALS = 64;

/** A design that the planner could use for one of a statement's demands. */
export interface Proposal {
  readonly design: Design;
  readonly index: KnownIndex;
  /** It is proposed as a covering index. */
  readonly covering: boolean;
  /** An index that exists, built or not, does as much. */
  readonly redundant: boolean;
}

/** What an index does for a demand, whatever the data. */
interface Service {
  readonly scan: IndexScan;
  readonly covers: boolean;
  /** More is better in each. */
  readonly merits: readonly number[];
}

/** Without waiting, so that the survey's reader stays as it was. */
export function proposalsFor({ demands, context }: Survey, trials: Trials, engine: Engine): Proposal[] {
  const proposals: Proposal[] = [];
  for (const demand of demands.flatMap(withBranches)) {
    if (proposals.length >= MAX_PROPOSALS) break;
    const rivals = engine.indexes
      .definedOn(demand.source.keyspace)
      .flatMap((it) => serviceOf(it, demand, context) ?? []);
    const propose = (design: Design | undefined, covering: boolean): IndexScan | undefined => {
      const index = design && trials.bind(design, demand.source.keyspace);
      const service = index && serviceOf(index, demand, context);
      if (!service || (covering && !service.covers)) return undefined;
      const doesAsMuch = ({ merits, covers }: Service): boolean =>
        (covers || !covering) && merits.every((merit, at) => merit >= service.merits[at]);
      proposals.push({ design, index, covering, redundant: rivals.some(doesAsMuch) });
      return service.scan;
    };
    for (const basic of designsFor(demand)) {
      for (const design of [basic, includingMissing(basic)]) {
        const scan = propose(design, false);
        if (!scan) continue;
        if (demand.root) propose(coveringDesign(design, scan, demand.root), true);
        break;
      }
    }
  }
  return proposals;
}

function serviceOf(index: KnownIndex, demand: Demand, context: PlanContext): Service | undefined {
  const scan = index.shape.columns.length > 0 ? indexCandidate(demand, index, context)?.plan : undefined;
  if (scan?.kind !== 'indexScan') return undefined;
  const { shape } = scan.index;
  const { proven, sortedTerms } = scan.notes!;
  const [span] = scan.spans;
  const fixed = [...span, undefined].findIndex((restriction) => !restriction || pointsIn(restriction) === Infinity);
  const narrowing = fixed + Number(span[fixed] !== undefined) + Number(shape.condition !== undefined);
  const covers = demand.root !== undefined && cover(demand.root, shape, proven) !== undefined;
  return { scan, covers, merits: [narrowing, proven.size, sortedTerms] };
}
