import type { Expr } from '../bind/bound.js';
import { allOf, array, conjunctsOf, constant, operation, reference } from '../bind/exprs.js';
import { Variable } from '../bind/variable.js';
import { factsOf, readsAny, sameExpr } from '../bind/walk.js';
import { isIndependentOf, matchesIn, type Match } from './conditions.js';
import type { Join } from './plan.js';

const MOST_ALTERNATIVES = 16;

/** A condition that a table can answer, by a key or an array of keys from each side. */
interface Link {
  readonly leftKey: Expr;
  readonly rightKey: Expr;
  readonly probeEach: boolean;
  readonly buildEach: boolean;
  /** The condition that need not be tested again on what the table gives. */
  readonly settles?: Expr;
}

/**
 * `left` are the variables that differ from one probe to the next. With no equality, every row shares one key.
 * `isNearlyUnique` tells whether only a few right rows share each value of an expression.
 */
export function asHashJoin(
  join: Join,
  left: ReadonlySet<Variable>,
  isNearlyUnique: (rightKey: Expr) => boolean = () => false,
): Join {
  const isUsable = usableBetween(left, factsOf(join.right).declared);
  const conjuncts = conjunctsOf(join.on);
  const links = conjuncts.flatMap((conjunct) => linksIn(conjunct).find(isUsable) ?? []);
  for (const conjunct of links.length === 0 ? conjuncts : []) {
    const alternatives = alternativesIn(conjunct, isUsable);
    if (alternatives) return onAlternatives(join, conjunct, alternatives);
  }
  const equalities = links.filter(isEquality);
  // A key of several parts costs more to make than a few rows cost to test.
  const sufficient = equalities.length > 1 && equalities.find(({ rightKey }) => isNearlyUnique(rightKey));
  const chosen = sufficient ? [sufficient] : equalities.length > 0 ? equalities : links.slice(0, 1);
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

/** Whether a hash table of the right side could answer one of the conditions. */
export function canHash(
  conjuncts: readonly Expr[],
  left: ReadonlySet<Variable>,
  right: ReadonlySet<Variable>,
): boolean {
  const isUsable = usableBetween(left, right);
  return conjuncts.some((conjunct) => linksIn(conjunct).some(isUsable) || alternativesIn(conjunct, isUsable));
}

function usableBetween(left: ReadonlySet<Variable>, right: ReadonlySet<Variable>): (link: Link) => boolean {
  return ({ leftKey, rightKey }) =>
    readsAny(rightKey, right) && isIndependentOf(rightKey, left) && isIndependentOf(leftKey, right);
}

function isEquality({ probeEach, buildEach }: Link): boolean {
  return !probeEach && !buildEach;
}

/** For an OR in which every branch has an equality between the sides, one of those from each. */
function alternativesIn(condition: Expr, isUsable: (link: Link) => boolean): Link[] | undefined {
  if (condition.kind !== 'logical' || condition.operator !== 'or' || factsOf(condition).unsteady) return undefined;
  if (condition.operands.length > MOST_ALTERNATIVES) return undefined;
  const links = condition.operands.map((branch) =>
    conjunctsOf(branch)
      .flatMap(linksIn)
      .find((link) => isEquality(link) && isUsable(link) && factsOf(link.leftKey).free.size > 0),
  );
  return links.every((link) => link !== undefined) ? links : undefined;
}

/** Probes once for each branch of an OR. The whole condition is still tested on what is found. */
function onAlternatives(join: Join, condition: Expr, links: readonly Link[]): Join {
  const leftKeys = links.map(({ leftKey }) => leftKey);
  const rightKeys = links.map(({ rightKey }) => rightKey);
  const isOne = (keys: Expr[]): boolean => keys.every((key) => sameExpr(key, keys[0]));
  const hash = { name: 'hash', probeEach: false, buildEach: false } as const;
  if (isOne(rightKeys))
    return { ...join, method: { ...hash, leftKey: array(leftKeys), rightKey: rightKeys[0], probeEach: true } };
  if (isOne(leftKeys))
    return { ...join, method: { ...hash, leftKey: leftKeys[0], rightKey: array(rightKeys), buildEach: true } };

  // The table has each right row once for each branch. Of a pair that several find, the first branch that holds counts.
  const variable = new Variable('branch');
  const branch = reference(variable);
  const numbers = links.map((_, at) => constant(at));
  const choice = (whens: readonly Expr[], thens: readonly Expr[], subject?: Expr): Expr => ({
    kind: 'case',
    subject,
    branches: whens.map((when, at) => ({ when, then: thens[at] })),
    otherwise: constant(null),
  });
  const firstHolding = choice((condition as Extract<Expr, { kind: 'logical' }>).operands, numbers);
  const others = conjunctsOf(join.on).filter((conjunct) => conjunct !== condition);
  return {
    ...join,
    right: {
      kind: 'unnest',
      input: join.right,
      over: array(numbers),
      variable,
      position: new Variable(''),
      outer: false,
    },
    on: allOf([operation('=', branch, firstHolding), ...others]),
    method: {
      ...hash,
      leftKey: array(leftKeys.map((key, at) => array([numbers[at], key]))),
      rightKey: array([branch, choice(numbers, rightKeys, branch)]),
      probeEach: true,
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
