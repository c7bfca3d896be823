import type { Expr } from '../bind/bound.js';
import { allOf, array, conjunctsOf, constant } from '../bind/exprs.js';
import type { Variable } from '../bind/variable.js';
import { factsOf, readsAny } from '../bind/walk.js';
import { isIndependentOf, matchesIn, type Match } from './conditions.js';
import type { Join } from './plan.js';

/** A condition that a table can answer, by a key or an array of keys from each side. */
interface Link {
  readonly leftKey: Expr;
  readonly rightKey: Expr;
  readonly probeEach: boolean;
  readonly buildEach: boolean;
  /** The condition that need not be tested again on what the table gives. */
  readonly settles?: Expr;
}

/** `left` are the variables that differ from one probe to the next. With no equality, every row shares one key. */
export function asHashJoin(join: Join, left: ReadonlySet<Variable>): Join {
  const right = factsOf(join.right).declared;
  const isUsable = ({ leftKey, rightKey }: Link): boolean =>
    readsAny(rightKey, right) && isIndependentOf(rightKey, left) && isIndependentOf(leftKey, right);
  const conjuncts = conjunctsOf(join.on);
  const links = conjuncts.flatMap((conjunct) => linksIn(conjunct).find(isUsable) ?? []);
  const equalities = links.filter(({ probeEach, buildEach }) => !probeEach && !buildEach);
  const chosen = equalities.length > 0 ? equalities : links.slice(0, 1);
  const settled = new Set(chosen.map(({ settles }) => settles));
  const keyOf = (parts: Expr[]): Expr => (parts.length > 1 ? array(parts) : (parts[0] ?? constant(true)));
  return {
    ...join,
    on: allOf(conjuncts.filter((conjunct) => !settled.has(conjunct))),
    method: {
      name: 'hash',
      leftKey: keyOf(chosen.map(({ leftKey }) => leftKey)),
      rightKey: keyOf(chosen.map(({ rightKey }) => rightKey)),
      probeEach: chosen[0]?.probeEach ?? false,
      buildEach: chosen[0]?.buildEach ?? false,
    },
  };
}

function linksIn(condition: Expr): Link[] {
  const linksOf = ({ subject, other, each }: Match, settles?: Expr): Link[] => [
    { leftKey: other, rightKey: subject, probeEach: each, buildEach: false, settles },
    ...(each ? [{ leftKey: subject, rightKey: other, probeEach: false, buildEach: true, settles }] : []),
  ];
  return [
    ...matchesIn(condition).flatMap((match) => linksOf(match, condition)),
    ...membershipsImpliedBy(condition).flatMap((match) => linksOf(match)),
  ];
}

/** `ANY v IN list SATISFIES v.id = x AND … END` holds only if `x IN ARRAY v.id FOR v IN list END` does. */
function membershipsImpliedBy(condition: Expr): Match[] {
  if (condition.kind !== 'iteration' || condition.form !== 'any') return [];
  const { ranges, when } = condition;
  const own = new Set(ranges.flatMap(({ variable, position }) => (position ? [variable, position] : [variable])));
  return conjunctsOf(when)
    .flatMap(matchesIn)
    .filter(({ subject, other, each }) => !each && readsAny(other, own) && !readsAny(subject, own))
    .map(({ subject, other }) => ({
      subject,
      other: { kind: 'iteration', form: 'array', ranges, value: other },
      each: true,
    }));
}

export function hasHashKey({ method }: Join): boolean {
  return method.name === 'hash' && method.rightKey.kind !== 'constant';
}
