import { failure } from '../../errors/tuffet-error.js';
import type { DocumentVariables, Expr } from './bound.js';
import { field, reference } from './exprs.js';
import type { Variable } from './variable.js';
import { rewrite } from './walk.js';

const INDEXABLE_META = ['id', 'cas', 'expiration'];

export function notIndexable(
  what: string,
  offset?: number,
  advice = "Index an expression of the document's fields.",
): never {
  throw failure('notIndexable', `${what} is not indexable. ${advice}`, { offset });
}

export function isReference(expr: Expr, variable: Variable): boolean {
  return expr.kind === 'variable' && expr.variable === variable;
}

/** An entry is found again by computing it again, so nothing but the document may decide it. */
export function checkIndexable(tree: Expr, { meta }: DocumentVariables, offset?: number): void {
  rewrite(tree, (expr) => {
    if (expr.kind === 'subquery') notIndexable('A subquery', offset);
    if (expr.kind === 'operation' && expr.operator === 'collated') {
      notIndexable('COLLATE', offset, 'Its order may change with the runtime.');
    }
    if (expr.kind === 'parameter') notIndexable('A parameter', offset, 'Write its value out.');
    if (expr.kind === 'field' && isReference(expr.of, meta) && INDEXABLE_META.includes(expr.name)) return expr;
    if (isReference(expr, meta) || isMetaCall(expr)) {
      notIndexable('This part of META()', offset, `Use ${INDEXABLE_META.join(', ')} or xattrs.name.`);
    }
    if (expr.kind === 'call' && (expr.definition.volatile || expr.definition.asynchronous)) {
      notIndexable(`${expr.definition.names[0]}()`, offset, 'Its result depends on more than its arguments.');
    }
    return undefined;
  });
}

function isMetaCall(expr: Expr): boolean {
  return expr.kind === 'call' && expr.definition.names[0] === 'META';
}

/** An index has no alias, and reads a bare name as a field. Only in `META(collection)` does it mean the document. */
export function withImplicitMeta(tree: Expr, document: DocumentVariables, collection: string): Expr {
  const isOwnMeta = (expr: Expr): boolean => {
    const argument = expr.kind === 'call' && isMetaCall(expr) ? expr.args[0] : undefined;
    return argument?.kind === 'field' && argument.name === collection && isReference(argument.of, document.value);
  };
  return rewrite(tree, (expr) => {
    if (isOwnMeta(expr)) return reference(document.meta);
    const isXattr =
      expr.kind === 'field' && expr.of.kind === 'field' && expr.of.name === 'xattrs' && isOwnMeta(expr.of.of);
    return isXattr ? field(reference(document.xattrs), expr.name) : undefined;
  });
}
