import type { DocumentVariables, Expr } from '../../bind/bound.js';
import type { IndexShape } from '../../bind/index-keys.js';
import type { Variable } from '../../bind/variable.js';
import { rewrite } from '../../bind/walk.js';

/** A reference that is only for comparing with others, and so does not make the variable `used`. */
export function mention(variable: Variable): Expr {
  return { kind: 'variable', variable };
}

export function substitute<Tree>(tree: Tree, meanings: ReadonlyMap<Variable, Expr>): Tree {
  return rewrite(tree, (expr) => (expr.kind === 'variable' ? meanings.get(expr.variable) : undefined));
}

export function variablesOf({ value, meta, xattrs }: DocumentVariables): Variable[] {
  return [value, meta, xattrs];
}

/** An index's expressions, in terms of a query's alias for the keyspace. */
export function shapeFor(shape: IndexShape, document: DocumentVariables): IndexShape {
  const theirs = variablesOf(document);
  const meanings = new Map(variablesOf(shape.document).map((variable, at) => [variable, mention(theirs[at])]));
  return { ...substitute(shape, meanings), document };
}
