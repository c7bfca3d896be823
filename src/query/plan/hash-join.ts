import type { Expr } from '../bind/bound.js';
import { allOf, array, conjunctsOf, constant } from '../bind/exprs.js';
import type { Variable } from '../bind/variable.js';
import { factsOf, readsAny } from '../bind/walk.js';
import { isIndependentOf, matchesIn, type Match } from './conditions.js';
import type { Join } from './plan.js';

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

export function hasHashKey({ method }: Join): boolean {
  return method.name === 'hash' && method.rightKey.kind !== 'constant';
}
