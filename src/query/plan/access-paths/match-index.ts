import type { Expr } from '../../bind/bound.js';
import { conjunctsOf } from '../../bind/exprs.js';
import type { IndexShape } from '../../bind/index-keys.js';
import { readsAny } from '../../bind/walk.js';
import type { PlanContext } from '../context.js';
import type { IndexSpan } from '../plan.js';
import { demandOnElements } from './elements.js';
import { implies, needs } from './implication.js';
import { both, restrict, type IsKnown } from './restrict.js';
import { pointsIn, rejectsMissing } from './restriction.js';

/** Splitting an OR repeats the work on the other conditions for each of its branches. */
const MAX_SPLIT_WORK = 20_000;

/** How an index answers some conditions. */
export interface IndexMatch {
  /** A wanted document that is in the index has an entry in at least one. */
  readonly spans: readonly IndexSpan[];
  /** The conditions that hold for every document found. */
  readonly proven: ReadonlySet<Expr>;
  /** The conditions that narrow the spans or are proven. */
  readonly used: ReadonlySet<Expr>;
  /** Otherwise it may lack wanted documents whose first key is MISSING. */
  readonly hasAllWanted: boolean;
}

export interface MatchInput {
  /** In terms of the query's variables. */
  readonly shape: IndexShape;
  readonly isKnown: IsKnown;
  readonly context: PlanContext;
}

/** Undefined when the conditions do not imply that of a partial index. */
export function matchIndex(conjuncts: readonly Expr[], input: MatchInput): IndexMatch | undefined {
  const { condition } = input.shape;
  if (condition && !implies(conjuncts, condition, input.context)) return undefined;
  const whole = matchOneSpan(conjuncts, input);
  const split = conjuncts.find((conjunct) => isOr(conjunct) && !whole.proven.has(conjunct));
  const branches = split && matchBranches(split, conjuncts, input);
  return branches && strengthOf(branches) > strengthOf(whole) ? branches : whole;
}

export function isOr(expr: Expr): expr is Extract<Expr, { kind: 'logical' }> {
  return expr.kind === 'logical' && expr.operator === 'or';
}

/** Whether the first column is restricted, so that a scan can seek. */
export function canSeek({ spans }: IndexMatch): boolean {
  return spans.every((span) => span[0] !== undefined);
}

function strengthOf(match: IndexMatch): number {
  const columns = match.spans.reduce((least, span) => Math.min(least, span.filter(Boolean).length), Infinity);
  return (Number(match.hasAllWanted) + Number(canSeek(match))) * 1000 + columns + match.proven.size / 1000;
}

function matchBranches(split: Expr, conjuncts: readonly Expr[], input: MatchInput): IndexMatch | undefined {
  if (!isOr(split) || split.operands.length * conjuncts.length > MAX_SPLIT_WORK) return undefined;
  const others = conjuncts.filter((conjunct) => conjunct !== split);
  const branches = split.operands.map(conjunctsOf);
  const matches = branches.map((branch) => matchOneSpan([...branch, ...others], input));
  const proven = others.filter((conjunct) => matches.every((match) => match.proven.has(conjunct)));
  if (branches.every((branch, at) => branch.every((conjunct) => matches[at].proven.has(conjunct)))) proven.push(split);
  return {
    spans: matches.flatMap(({ spans }) => spans),
    proven: new Set(proven),
    used: new Set([split, ...others.filter((conjunct) => matches[0].used.has(conjunct))]),
    hasAllWanted: matches.every(({ hasAllWanted }) => hasAllWanted),
  };
}

function matchOneSpan(conjuncts: readonly Expr[], input: MatchInput): IndexMatch {
  const { shape } = input;
  const plain = matchColumns(conjuncts, false, conjunctsOf(shape.condition), input);
  // Two ANY conditions may be met by different elements, so only one can narrow an entry.
  const [best] = shape.levels.length > 0 ? rankElementMatches(conjuncts, input) : [];
  if (best) plain.used.add(best.conjunct);
  if (best?.isProven) plain.proven.add(best.conjunct);
  return {
    spans: [plain.span.map((restriction, at) => restriction ?? best?.span[at])],
    proven: plain.proven,
    used: plain.used,
    hasAllWanted: shape.includesMissing || plain.needsFirst || (best?.needsFirst ?? false),
  };
}

interface ColumnMatch {
  readonly span: IndexSpan;
  readonly proven: Set<Expr>;
  readonly used: Set<Expr>;
  /** The conditions cannot hold if the first column is MISSING. */
  readonly needsFirst: boolean;
}

/** Matches either the columns of the array key, or the others. `given` holds for every entry. */
function matchColumns(
  conjuncts: readonly Expr[],
  perElement: boolean,
  given: readonly Expr[],
  { shape, isKnown }: MatchInput,
): ColumnMatch {
  const proven = new Set(given.length > 0 ? conjuncts.filter((conjunct) => implies(given, conjunct)) : []);
  const used = new Set(proven);
  const span = shape.columns.map((column) => {
    if (column.perElement !== perElement) return undefined;
    const findings = conjuncts.map((conjunct) => restrict(conjunct, column.value, isKnown));
    findings.forEach((finding, at) => {
      if (finding) used.add(conjuncts[at]);
      if (finding?.isExact) proven.add(conjuncts[at]);
    });
    return both(findings)?.restriction;
  });
  const [first] = shape.columns;
  const isNeeded = (conjunct: Expr): boolean => needs(conjunct, first.value);
  const needsFirst =
    first.perElement === perElement && ((span[0] !== undefined && rejectsMissing(span[0])) || conjuncts.some(isNeeded));
  return { span, proven, used, needsFirst };
}

interface ElementMatch extends ColumnMatch {
  readonly conjunct: Expr;
  readonly isProven: boolean;
}

function rankElementMatches(conjuncts: readonly Expr[], input: MatchInput): ElementMatch[] {
  const { levels } = input.shape;
  const ranges = levels.flatMap((level) => level.ranges);
  const loopVariables = new Set(
    ranges.flatMap(({ variable, position }) => (position ? [variable, position] : variable)),
  );
  const isKnown: IsKnown = (expr) => input.isKnown(expr) && !readsAny(expr, loopVariables);
  const given = levels.flatMap(({ when }) => conjunctsOf(when));
  const matches = conjuncts.flatMap((conjunct): ElementMatch[] => {
    const demand = demandOnElements(conjunct, levels, input.context);
    if (!demand) return [];
    const match = matchColumns(demand.conjuncts, true, given, { ...input, isKnown });
    // A document with no elements has an entry too, whose columns are MISSING.
    const isElement = match.span.some((restriction) => restriction && rejectsMissing(restriction));
    const isProven = demand.isSufficient && isElement && demand.conjuncts.every((part) => match.proven.has(part));
    return [{ ...match, conjunct, isProven }];
  });
  const scoreOf = ({ span, needsFirst }: ElementMatch): number =>
    span.reduce((sum, column) => sum + (!column ? 0 : pointsIn(column) < Infinity ? 2 : 1), needsFirst ? 1000 : 0);
  return matches.sort((a, b) => scoreOf(b) - scoreOf(a));
}
