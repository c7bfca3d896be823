import type { Expr } from '../../../bind/bound.js';
import { readsAny, rewrite, sameExpr } from '../../../bind/walk.js';
import { variablesOf } from '../../../plan/access-paths/substitute.js';
import { isKeyOf, matchesIn } from '../../../plan/conditions.js';
import type { IndexScan, Plan } from '../../../plan/plan.js';
import { keyFor, tieBreaker, type Design } from './designs.js';
import { canIndex } from './unbind.js';

/** Past this, an entry is hardly smaller than its document. */
const MAX_ADDED_KEYS = 8;

/** The design with a key for each other field that the query reads. `scan` is how the query would read the design. */
export function coveringDesign(design: Design, scan: IndexScan, root: Plan): Design | undefined {
  const { columns, condition, document } = scan.index.shape;
  const own = new Set(variablesOf(document));
  const held = columns.flatMap(({ value, perElement }) => (perElement ? [] : value));
  if (condition) held.push(...matchesIn(condition).map(({ subject }) => subject));
  const added: Expr[] = [];
  rewrite(root, (expr) => {
    if (added.length > MAX_ADDED_KEYS || scan.notes!.proven.has(expr) || !readsAny(expr, own)) return expr;
    if (isKeyOf(expr, document) || [...held, ...added].some((other) => sameExpr(other, expr))) return expr;
    if (!isPath(expr) || !canIndex(expr, own)) return undefined;
    added.push(expr);
    return expr;
  });
  if (added.length > MAX_ADDED_KEYS) return undefined;
  const keys = added.sort((a, b) => offsetOf(a) - offsetOf(b)).map((expr) => keyFor(expr, document));
  const breaksTies = design.endsInOrder && keys.length > 0 && !held.some((expr) => isKeyOf(expr, document));
  return { ...design, keys: [...design.keys, ...(breaksTies ? [tieBreaker(document)] : []), ...keys] };
}

function isPath(expr: Expr): boolean {
  return expr.kind === 'field' && (expr.of.kind === 'variable' || isPath(expr.of));
}

function offsetOf(path: Expr): number {
  return path.kind === 'field' ? offsetOf(path.of) : path.kind === 'variable' ? (path.at ?? 0) : 0;
}
