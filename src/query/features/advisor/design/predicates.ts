import type { DocumentVariables, Expr } from '../../../bind/bound.js';
import { isReference } from '../../../bind/indexable.js';
import type { Variable } from '../../../bind/variable.js';
import { factsOf, sameExpr } from '../../../bind/walk.js';
import { both, restrict, type IsKnown } from '../../../plan/access-paths/restrict.js';
import { operandsOf, pointsIn, type Restriction } from '../../../plan/access-paths/restriction.js';
import { canIndex } from './unbind.js';

/** Conditions past this many get no keys, which bounds the work of comparing each with each. */
export const MAX_CONDITIONS = 64;

/** Couchbase's recommendation rules, by their numbers, in the order that they give an index's keys. */
export const RULES = {
  vector: 'vector search',
  unnest: '1. leading array index for unnest',
  equality: '2. equality/null/missing',
  join: '9. non-static join predicate',
  in: '3. in',
  closedRange: '4. not less than/between/not greater than',
  openRange: '5. less than/greater than',
  valued: '7. not null/not missing/valued',
  pattern: '8. like',
  order: 'order by',
  flavor: '10. flavor for partial index',
} as const;

export type Rule = keyof typeof RULES;

const RULE_ORDER = Object.keys(RULES);

export function byRule(a: { readonly rule: Rule }, b: { readonly rule: Rule }): number {
  return RULE_ORDER.indexOf(a.rule) - RULE_ORDER.indexOf(b.rule);
}

/** An expression that conditions restrict in a way that the planner can turn into ranges. */
export interface Predicate {
  readonly subject: Expr;
  readonly rule: Rule;
}

export interface PredicateScope {
  readonly document: DocumentVariables;
  /** What a subject may read. */
  readonly variables: ReadonlySet<Variable>;
  readonly isKnown: IsKnown;
}

export function predicatesIn(conjuncts: readonly Expr[], scope: PredicateScope): Predicate[] {
  const subjects: Expr[] = [];
  for (const subject of conjuncts.flatMap(subjectsOf).slice(0, 2 * MAX_CONDITIONS)) {
    if (isKey(subject, scope) && !subjects.some((other) => sameExpr(other, subject))) subjects.push(subject);
  }
  return subjects.flatMap((subject) => {
    const findings = conjuncts.map((conjunct) => restrict(conjunct, subject, scope.isKnown));
    const restriction = both(findings)?.restriction;
    if (!restriction) return [];
    return { subject, rule: ruleOf(restriction) };
  });
}

export function isKey(expr: Expr, { document, variables }: Omit<PredicateScope, 'isKnown'>): boolean {
  return canIndex(expr, variables) && !isReference(expr, document.value);
}

/** What the condition may be about. The planner's `restrict` decides which of them it does bound. */
function subjectsOf(condition: Expr): readonly Expr[] {
  switch (condition.kind) {
    case 'logical':
      // Every branch of an OR must bound the subject, so the first one names them all.
      return condition.operands.slice(0, condition.operator === 'or' ? 1 : undefined).flatMap(subjectsOf);
    case 'operation':
      return condition.operator === 'not' ? subjectsOf(condition.operands[0]) : condition.operands;
    case 'call':
      return condition.args.slice(0, 1);
    case 'field':
    case 'variable':
      return [condition];
    default:
      return [];
  }
}

function ruleOf(restriction: Restriction): Rule {
  const points = pointsIn(restriction);
  if (points < Infinity && operandsOf(restriction).some(readsRow)) return 'join';
  if (points < Infinity) return points <= 1 ? 'equality' : 'in';
  if ('parts' in restriction) {
    const rules = restriction.parts.map((part) => ({ rule: ruleOf(part) })).sort(byRule);
    return rules.at(restriction.test === 'and' ? 0 : -1)!.rule;
  }
  const { test, operands } = restriction;
  if (test === '<' || test === '>') return 'openRange';
  if (test === '!=' || test === 'not in' || test === 'is valued') return 'valued';
  const [bound] = operands;
  const isUnanchored = bound.kind === 'constant' && typeof bound.value === 'string' && /^[%_]/.test(bound.value);
  return test === 'like' && isUnanchored ? 'pattern' : 'closedRange';
}

function readsRow(expr: Expr): boolean {
  return [...factsOf(expr).free].some(({ role }) => role !== 'with');
}
