import type { Expr, Iteration } from '../../../bind/bound.js';
import { conjunctsOf } from '../../../bind/exprs.js';
import { readsAny } from '../../../bind/walk.js';
import { asAny } from '../../../plan/access-paths/elements.js';
import type { Expression, IndexKey } from '../../../syntax/ast/expression.js';
import { byRule, MAX_CONDITIONS, predicatesIn, type Predicate, type PredicateScope, type Rule } from './predicates.js';
import { canIndex, Unbinder } from './unbind.js';

const MAX_FLATTENED = 4;

/** The loops that lead to some elements, outermost first, and what is asked of those elements. */
interface ElementPredicates {
  readonly loops: readonly Iteration[];
  /** Best first. */
  readonly predicates: readonly Predicate[];
  readonly rule: Rule;
}

/** The array key for the best of the conditions that are an ANY, since an index has only one. */
export function arrayKeyFor(
  conjuncts: readonly Expr[],
  scope: PredicateScope,
): { key: IndexKey; rule: Rule } | undefined {
  const [best] = conjuncts.flatMap((conjunct) => elementPredicates(conjunct, scope) ?? []).sort(byRule);
  if (!best) return undefined;
  const { loops, predicates, rule } = best;
  const isUnnest = loops[0].ranges[0].variable.role === 'row';
  const array = isUnnest ? 'all' : 'distinct';
  const unbinder = new Unbinder(scope.document, loops[0]);
  const ranges = loops.map((loop) => unbinder.ranges(loop.ranges));
  const keys = predicates
    .slice(0, MAX_FLATTENED)
    .map(({ subject }) => ({ expression: unbinder.expression(subject), attributes: [], at: 0 }));
  const expression = ranges.reduceRight<Expression>(
    (value, own, at) => {
      const nested = at < ranges.length - 1 ? array : undefined;
      return { kind: 'comprehension', form: 'array', ranges: own, value, nested };
    },
    keys.length > 1 ? { kind: 'flattenKeys', keys, at: 0 } : keys[0].expression,
  );
  return { key: { array, expression, attributes: [], at: 0 }, rule: isUnnest && rule === 'equality' ? 'unnest' : rule };
}

function elementPredicates(condition: Expr, outer: PredicateScope): ElementPredicates | undefined {
  const loop = asAny(condition);
  if (!loop?.ranges.every(({ over }) => canIndex(over, outer.variables))) return undefined;
  const own = new Set(loop.ranges.flatMap(({ variable, position }) => (position ? [variable, position] : variable)));
  const scope: PredicateScope = {
    document: outer.document,
    variables: new Set([...outer.variables, ...own]),
    isKnown: (expr) => outer.isKnown(expr) && !readsAny(expr, own),
  };
  const conjuncts = conjunctsOf(loop.when).slice(0, MAX_CONDITIONS);
  const predicates = predicatesIn(conjuncts, scope).filter(({ subject }) => readsAny(subject, own));
  const choices = conjuncts.flatMap((conjunct) => {
    const inner = elementPredicates(conjunct, scope);
    return inner ? { ...inner, loops: [loop, ...inner.loops] } : [];
  });
  const [first] = predicates.sort(byRule);
  return [...(first ? [{ loops: [loop], predicates, rule: first.rule }] : []), ...choices].sort(byRule)[0];
}
