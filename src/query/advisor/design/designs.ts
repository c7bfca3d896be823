import type { DocumentVariables, Expr } from '../../bind/bound.js';
import { conjunctsOf } from '../../bind/exprs.js';
import { isReference } from '../../bind/indexable.js';
import { sameExpr } from '../../bind/walk.js';
import { isKnownTo, type Demand } from '../../plan/access/candidates.js';
import { isOr } from '../../plan/access/match-index.js';
import { variablesOf } from '../../plan/access/substitute.js';
import { isKeyOf, matchesIn, partition } from '../../plan/conditions.js';
import type { Expression, IndexKey } from '../../syntax/ast/expression.js';
import { printIndexKey } from '../../syntax/print/print.js';
import { arrayKeyFor } from './array-key.js';
import { byRule, isKey, MAX_CONDITIONS, predicatesIn, type Predicate, type Rule } from './predicates.js';
import { canIndex, unbind } from './unbind.js';

const MAX_KEYS = 6;
const MAX_BRANCHES = 8;
/** The field that by convention tells the kinds of document in a collection apart. */
const FLAVOR_FIELD = 'type';
const FIXING_RULES: readonly Rule[] = ['unnest', 'equality', 'join'];

/** An index that may be worth having. */
export interface Design {
  readonly keys: readonly IndexKey[];
  readonly condition?: Expression;
  /** Why each key, and the condition, is there. */
  readonly rules: readonly Rule[];
}

interface Term {
  readonly key: IndexKey;
  readonly rule: Rule;
  /** Undefined for an array key. */
  readonly subject?: Expr;
}

/** The demand itself, and what each branch of an OR demands, which the planner can read through different indexes. */
export function withBranches(demand: Demand): Demand[] {
  const split = demand.conjuncts.slice(0, MAX_CONDITIONS).find(isOr);
  if (!split || split.operands.length > MAX_BRANCHES) return [demand];
  const others = demand.conjuncts.filter((conjunct) => conjunct !== split);
  // Where one index can serve all the branches, several would only cost more to keep.
  if (termsOf({ ...demand, conjuncts: [split] }).length > 0) return [demand];
  const branch = (condition: Expr): Demand => {
    return { ...demand, conjuncts: [...conjunctsOf(condition), ...others], order: [], root: undefined };
  };
  return [demand, ...split.operands.map(branch)];
}

/** One index that reads as little as it can, and one that gives the rows in order. */
export function designsFor(demand: Demand): Design[] {
  const { document } = demand.source;
  const terms = termsOf(demand);
  const flavor = flavorIn(demand);
  const designOf = (all: readonly Term[]): Design[] => {
    const isPartial = flavor !== undefined && all.length > 1;
    const kept = all.filter(({ subject }) => !(isPartial && subject && isFlavor(subject, document))).slice(0, MAX_KEYS);
    // The collection itself is in the order of its keys.
    if (kept.length === 0 || (!isPartial && kept[0].subject && isKeyOf(kept[0].subject, document))) return [];
    const [keys, rules] = [kept.map(({ key }) => key), kept.map(({ rule }) => rule)];
    return [isPartial ? { keys, condition: unbind(flavor, document), rules: [...rules, 'flavor'] } : { keys, rules }];
  };
  const [fixed, ranged] = partition(terms, ({ rule }) => FIXING_RULES.includes(rule));
  const order = orderTerms(demand, fixed);
  if (order.length === 0) return designOf(terms);
  const unordered = ranged.filter(({ subject }) => !subject || !hasSubject(order, subject));
  return [...designOf(terms), ...designOf([...fixed, ...order, ...unordered])];
}

/** Equal ranks go by their text, so that the order in which conditions are written makes no difference. */
function termsOf(demand: Demand): Term[] {
  const { document } = demand.source;
  const scope = { document, variables: new Set(variablesOf(document)), isKnown: isKnownTo(demand) };
  const conjuncts = demand.conjuncts.slice(0, MAX_CONDITIONS);
  const termOf = ({ subject, rule }: Predicate): Term => ({ subject, rule, key: keyFor(subject, document) });
  const array = arrayKeyFor(conjuncts, scope);
  const terms = [...predicatesIn(conjuncts, scope).map(termOf), ...(array ? [array] : [])];
  return terms.sort((a, b) => byRule(a, b) || (printIndexKey(a.key) < printIndexKey(b.key) ? -1 : 1));
}

/** An index is read in either direction, so only a term that runs against the first needs DESC. */
function orderTerms({ source: { document }, order }: Demand, fixed: readonly Term[]): Term[] {
  const scope = { document, variables: new Set(variablesOf(document)) };
  const terms: Term[] = [];
  let isReversed: boolean | undefined;
  for (const { key: subject, descending, chosen } of order.slice(0, MAX_KEYS)) {
    if (chosen || !isKey(subject, scope) || isKeyOf(subject, document)) break;
    if (hasSubject([...fixed, ...terms], subject)) continue;
    const attributes = descending === (isReversed ??= descending) ? [] : (['desc'] as const);
    terms.push({ subject, rule: 'order', key: { ...keyFor(subject, document), attributes } });
  }
  return terms;
}

function flavorIn({ conjuncts, source: { document } }: Demand): Expr | undefined {
  const isTest = (conjunct: Expr): boolean =>
    matchesIn(conjunct).some(
      ({ subject, other, each }) =>
        !each && isFlavor(subject, document) && other.kind === 'constant' && typeof other.value === 'string',
    );
  const own = new Set([document.value]);
  return conjuncts.slice(0, MAX_CONDITIONS).find((conjunct) => isTest(conjunct) && canIndex(conjunct, own));
}

function isFlavor(expr: Expr, { value }: DocumentVariables): boolean {
  return expr.kind === 'field' && expr.name === FLAVOR_FIELD && isReference(expr.of, value);
}

function hasSubject(terms: readonly Term[], expr: Expr): boolean {
  return terms.some(({ subject }) => subject && sameExpr(subject, expr));
}

export function keyFor(expr: Expr, document: DocumentVariables): IndexKey {
  return { expression: unbind(expr, document), attributes: [], at: 0 };
}

/** The same design, with an entry also for the documents that lack its first key. */
export function includingMissing({ keys: [first, ...rest], ...design }: Design): Design {
  return { ...design, keys: [{ ...first, attributes: ['includeMissing', ...first.attributes] }, ...rest] };
}
