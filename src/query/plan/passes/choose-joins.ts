import type { Expr } from '../../bind/bound.js';
import { allOf, conjunctsOf } from '../../bind/exprs.js';
import type { Variable } from '../../bind/variable.js';
import { factsOf, readsAny } from '../../bind/walk.js';
import { candidatesFor, cheapest } from '../access-paths/choose-access.js';
import { COST } from '../access-paths/estimates.js';
import { keysImpliedBy } from '../conditions.js';
import type { Demand } from '../context.js';
import { asHashJoin, hasHashKey } from '../hash-join.js';
import type { PassInput } from '../pass.js';
import type { Fetch, Join, Plan } from '../plan.js';
import { estimate, rowsWantedBelow } from '../row-estimates.js';
import { filtered, isAccess, mapInputs, sortedTermsOf, unfiltered } from '../tree.js';

/** A hash table is taken to hold this much for each row. One that may not fit the quota is a last resort. */
const USUAL_ROW_BYTES = 2048;
const OVERSIZE_PENALTY = 100;
/** Without an index to gain, the sides stay as written unless swapping saves at least this much. */
const WORTHWHILE_SAVING = 20_000;
/** To gain an index they swap for less, but not for a difference that the estimates cannot tell. */
const INDEX_MARGIN = 0.8;

interface JoinInput extends PassInput {
  readonly root: Plan;
  /** About how many of the join's rows will be read. */
  readonly wanted: number;
}

/** Replaces each nested loop by the cheapest of key lookups, index lookups and a hash table, from either side. */
export function chooseJoins(root: Plan, input: PassInput): Plan {
  const visit = (plan: Plan, wanted: number): Plan => {
    if (plan.kind !== 'join') return mapInputs(plan, (child) => visit(child, rowsWantedBelow(plan, wanted)));
    const join = { ...plan, left: visit(plan.left, wanted), right: visit(plan.right, Infinity) };
    return chooseJoin(join, { ...input, root, wanted });
  };
  return visit(root, Infinity);
}

function chooseJoin(join: Join, input: JoinInput): Join {
  const isLateral = readsAny(join.right, factsOf(join.left).declared);
  if (isLateral) return asLookup(join, input) ?? withNotes(join, input, estimate(join.right, input));
  const canSwap = !join.outer && !join.nest && sortedTermsOf(join.left) === 0;
  const swapped = { ...join, left: join.right, right: join.left };
  if (join.hint === 'build' || join.hint === 'probe')
    return asHash(join.hint === 'probe' && canSwap ? swapped : join, input);
  const asWritten = cheapestMethod(join, input);
  if (!canSwap || join.hint) return asWritten;
  const other = cheapestMethod(swapped, input);
  const cost = costOf(asWritten, input);
  const otherCost = costOf(other, input);
  if (otherCost < cost / 2 && cost - otherCost > WORTHWHILE_SAVING) return other;
  const indexed = asIndexJoin(swapped, input);
  return indexed && costOf(indexed, input) < cost * INDEX_MARGIN ? indexed : asWritten;
}

function cheapestMethod(join: Join, input: JoinInput): Join {
  const hash = asHash(join, input);
  const lookup = asLookup(join, input);
  const perRow = lookup ?? asIndexJoin(join, input);
  if (!perRow) return hash;
  // An index of the array's elements is the table that this hash join would build.
  if (hash.method.name === 'hash' && hash.method.buildEach) return perRow;
  if (join.hint === 'nl' || costOf(perRow, input) <= costOf(hash, input)) return perRow;
  if (!lookup) return hash;
  // Over a few documents anything is quick, and the plan may as well be the one that stays so.
  if (costOf(lookup, input) - costOf(hash, input) < WORTHWHILE_SAVING) return lookup;
  // Key lookups need no memory, so they stand by. A fetch cannot fill what a covering index scan would.
  if (unfiltered(hash.right).input.kind !== 'scan') return lookup;
  return { ...hash, fallback: { right: lookup.right as Fetch, on: lookup.on } };
}

/** A LIMIT spares a join the rest of its left rows, but not the building of its table. */
function costOf({ notes }: Join, { wanted }: JoinInput): number {
  const { rows, cost, startCost } = notes!;
  return startCost + (cost - startCost) * Math.min(wanted / Math.max(rows, 1), 1);
}

/** `each` is what one left row finds and costs. */
function withNotes(join: Join, input: JoinInput, each: { rows: number; cost: number }, startCost = 0): Join {
  const left = estimate(join.left, input);
  const fanOut = join.nest ? 1 : join.outer ? Math.max(each.rows, 1) : each.rows;
  return {
    ...join,
    notes: { rows: left.rows * fanOut, cost: startCost + left.cost + left.rows * each.cost, startCost },
  };
}

function asHash(join: Join, input: JoinInput): Join {
  const hash = asHashJoin(join, factsOf(join.left).declared);
  const { rows, cost } = estimate(join.right, input);
  const penalty = rows * USUAL_ROW_BYTES > input.context.quotaBytes ? OVERSIZE_PENALTY : 1;
  const each = hasHashKey(hash) ? { rows: 1, cost: COST.probeRow } : { rows, cost: rows * COST.testPair };
  return withNotes(hash, input, each, (cost + rows * COST.hashRow) * penalty);
}

function asLookup(join: Join, input: JoinInput): Join | undefined {
  const { input: right, conjuncts } = unfiltered(join.right);
  const lookUp = (fetch: Plan, proven?: Expr): Join => {
    const on = allOf([...conjuncts, ...conjunctsOf(join.on).filter((conjunct) => conjunct !== proven)]);
    return withNotes({ ...join, right: fetch, on, method: { name: 'lookup' } }, input, estimate(fetch, input));
  };
  if (right.kind === 'fetch') return readsAny(right.keys, factsOf(join.left).declared) ? lookUp(right) : undefined;
  if (!isAccess(right)) return undefined;
  for (const conjunct of conjunctsOf(join.on)) {
    const keys = keysImpliedBy([conjunct], right.source.document);
    // An equality holds for the document that was fetched by it. IN does not, if its list turns out to be a string.
    const proven = conjunct.kind === 'operation' && conjunct.operator === '=' ? conjunct : undefined;
    if (keys) return lookUp({ kind: 'fetch', source: right.source, keys, distinct: true }, proven);
  }
  return undefined;
}

/** The join's condition moves into its right side, whose ranges then come from each left row. */
function asIndexJoin(join: Join, input: JoinInput): Join | undefined {
  const { input: right, conjuncts: own } = unfiltered(join.right);
  if (!isAccess(right)) return undefined;
  const left = factsOf(join.left).declared;
  const conjuncts: Expr[] = [...own, ...conjunctsOf(join.on)];
  const root = input.isWrite ? undefined : input.root;
  const demand: Demand = {
    source: right.source,
    conjuncts,
    unknown: new Set<Variable>(),
    order: [],
    wanted: Infinity,
    root,
  };
  const driven = candidatesFor(demand, input.context).filter(({ plan, seeks }) => seeks && readsAny(plan, left));
  if (driven.length === 0) return undefined;
  const { plan } = cheapest(driven, demand);
  const indexed = { ...join, right: filtered(plan, conjuncts), on: undefined, method: { name: 'index' } } as const;
  return withNotes(indexed, input, estimate(indexed.right, input));
}
