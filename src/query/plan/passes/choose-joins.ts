import type { Expr } from '../../bind/bound.js';
import { allOf, array, conjunctsOf, constant } from '../../bind/exprs.js';
import type { Variable } from '../../bind/variable.js';
import { factsOf, readsAny } from '../../bind/walk.js';
import { isIndependentOf, keysImpliedBy, matchesIn, type Match } from '../conditions.js';
import type { Join, Plan } from '../plan.js';
import { transform, unfiltered } from '../tree.js';

/** Replaces each nested loop by key lookups or a hash table, where one of them gives the same rows. */
export function chooseJoins(plan: Plan): Plan {
  return transform(plan, (node) => (node.kind === 'join' && node.method.name === 'loop' ? chooseJoin(node) : node));
}

function chooseJoin(join: Join): Join {
  const left = factsOf(join.left).declared;
  const lookup = asLookup(join, left);
  if (lookup) return lookup;
  if (readsAny(join.right, left)) return join;
  const swaps = join.hint === 'probe' && !join.outer && !join.nest;
  return swaps
    ? asHashJoin({ ...join, left: join.right, right: join.left }, factsOf(join.right).declared)
    : asHashJoin(join, left);
}

function asLookup(join: Join, left: ReadonlySet<Variable>): Join | undefined {
  const { input, conjuncts } = unfiltered(join.right);
  const lookup = { ...join, on: allOf([...conjuncts, ...conjunctsOf(join.on)]), method: { name: 'lookup' } } as const;
  if (input.kind === 'fetch') return readsAny(input.keys, left) ? { ...lookup, right: input } : undefined;
  if (input.kind !== 'scan' || join.hint === 'build' || join.hint === 'probe') return undefined;
  const keys = keysImpliedBy(conjunctsOf(join.on), input.source.document);
  return keys && { ...lookup, right: { kind: 'fetch', source: input.source, keys, distinct: true } };
}

/** `left` are the variables that differ from one probe to the next. With no equality, every row shares one key. */
export function asHashJoin(join: Join, left: ReadonlySet<Variable>): Join {
  const right = factsOf(join.right).declared;
  const usable = ({ subject, other }: Match): boolean =>
    readsAny(subject, right) && isIndependentOf(subject, left) && isIndependentOf(other, right);
  const candidates = conjunctsOf(join.on).map((conjunct) => ({ conjunct, match: matchesIn(conjunct).find(usable) }));
  const equalities = candidates.filter(({ match }) => match && !match.each);
  const chosen = equalities.length > 0 ? equalities : candidates.filter(({ match }) => match).slice(0, 1);
  const keyOf = (parts: Expr[]): Expr => (parts.length > 1 ? array(parts) : (parts[0] ?? constant(true)));
  return {
    ...join,
    on: allOf(candidates.filter((candidate) => !chosen.includes(candidate)).map(({ conjunct }) => conjunct)),
    method: {
      name: 'hash',
      leftKey: keyOf(chosen.map(({ match }) => match!.other)),
      rightKey: keyOf(chosen.map(({ match }) => match!.subject)),
      probeEach: chosen[0]?.match!.each ?? false,
    },
  };
}
