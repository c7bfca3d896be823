import type { DocumentVariables, Expr } from '../../../bind/bound.js';
import { conjunctsOf, field } from '../../../bind/exprs.js';
import { isReference } from '../../../bind/indexable.js';
import { sameExpr } from '../../../bind/walk.js';
import { isKnownTo } from '../../../plan/access-paths/candidates.js';
import { isOr } from '../../../plan/access-paths/match-index.js';
import { mention, variablesOf } from '../../../plan/access-paths/substitute.js';
import { isKeyOf, matchesIn, partition } from '../../../plan/conditions.js';
import type { Demand } from '../../../plan/context.js';
import type { Expression, IndexKey } from '../../../syntax/ast/expression.js';
import { printIndexKey } from '../../../syntax/print/print.js';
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
  /** Its last key is one that the query sorts by. */
  readonly endsInOrder?: boolean;
}

interface Term {
  readonly key: IndexKey;
  readonly rule: Rule;
  /** Undefined for an array key, and for the tie breaker. */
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

/** One index that gives the rows in order, and one that reads as little as it can. */
export function designsFor(demand: Demand): Design[] {
  const { document } = demand.source;
  const terms = termsOf(demand);
  const [fixed, ranged] = partition(terms, ({ rule }) => FIXING_RULES.includes(rule));
  const order = orderTerms(demand, fixed, ranged);
  if (order.length === 0) return designOf(terms, demand);
  const unordered = ranged.filter(
    ({ subject }) => !subject || !(termFor(subject, order) || isKeyOf(subject, document)),
  );
  const rest: Term[] = unordered.length > 0 ? [{ key: tieBreaker(document), rule: 'order' }, ...unordered] : [];
  const ordered = designOf([...fixed, ...order, ...rest], demand).map((design) => ({
    ...design,
    endsInOrder: rest.length === 0,
  }));
  const narrowsAsMuch = ranged.length > 0 && ranged[0] === termFor(order[0].subject!, ranged);
  return narrowsAsMuch ? ordered : [...ordered, ...designOf(terms, demand)];
}

function designOf(terms: readonly Term[], demand: Demand): Design[] {
  const { document } = demand.source;
  const flavor = terms.length > 1 ? flavorIn(demand) : undefined;
  const kept = terms.filter(({ subject }) => !(flavor && subject && isFlavor(subject, document))).slice(0, MAX_KEYS);
  // The collection itself is in the order of its keys.
  if (kept.length === 0 || (!flavor && kept[0].subject && isKeyOf(kept[0].subject, document))) return [];
  const keys = kept.map(({ key }) => key);
  const rules = kept.map(({ rule }) => rule);
  return [flavor ? { keys, condition: unbind(flavor, document), rules: [...rules, 'flavor'] } : { keys, rules }];
}

/** Goes between the sort keys and any others, so that rows which tie stay in key order, as they are without an index. */
export function tieBreaker(document: DocumentVariables): IndexKey {
  return keyFor(field(mention(document.meta), 'id'), document);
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

/** Each keeps its direction: an index that is read backwards reverses the rows that tie. */
function orderTerms({ source: { document }, order }: Demand, fixed: readonly Term[], ranged: readonly Term[]): Term[] {
  const scope = { document, variables: new Set(variablesOf(document)) };
  const terms: Term[] = [];
  for (const { key: subject, descending, chosen } of order.slice(0, MAX_KEYS)) {
    const isImplied = isKeyOf(subject, document) && !descending;
    if (chosen || !isKey(subject, scope) || isImplied) break;
    if (termFor(subject, [...fixed, ...terms])) continue;
    const key: IndexKey = { ...keyFor(subject, document), attributes: descending ? ['desc'] : [] };
    terms.push({ subject, key, rule: termFor(subject, ranged)?.rule ?? 'order' });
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

function termFor(expr: Expr, terms: readonly Term[]): Term | undefined {
  return terms.find(({ subject }) => subject && sameExpr(subject, expr));
}

export function keyFor(expr: Expr, document: DocumentVariables): IndexKey {
  return { expression: unbind(expr, document), attributes: [], at: 0 };
}

/** The same design, with an entry also for the documents that lack its first key. */
export function includingMissing({ keys: [first, ...rest], ...design }: Design): Design {
  return { ...design, keys: [{ ...first, attributes: ['includeMissing', ...first.attributes] }, ...rest] };
}
