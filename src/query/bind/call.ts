import { failure } from '../../errors/tuffet-error.js';
import { findAggregate } from '../library/aggregates/aggregates.js';
import { signatureOf, type FunctionDefinition, type UserFunctionIdentity } from '../library/definition/definition.js';
import { isWindowFunction } from '../library/window/window-functions.js';
import type { Call, Expression } from '../syntax/ast/expression.js';
import type { Path } from '../syntax/ast/query.js';
import type { Binder } from './binder.js';
import type { DocumentVariables, Expr } from './bound.js';
import { field, reference } from './exprs.js';
import type { Meaning, Scope } from './scope.js';
import { bindSearchFunction, isSearchFunction } from './search.js';

const MAX_XATTRS = 15;

/** The upper-case name of a call that could be a built-in. */
export function builtInName({ name }: Call): string | undefined {
  return name.parts.length === 1 && !name.namespace ? name.parts[0].toUpperCase() : undefined;
}

export function bindCall(call: Call, scope: Scope, binder: Binder): Expr {
  const name = builtInName(call) ?? '';
  const offset = call.name.at;
  if (call.over || isWindowFunction(name)) {
    if (!call.over) throw failure('windowSemantics', `The window function ${name} needs an OVER clause.`, { offset });
    if (scope.collector.window) return scope.collector.window(call, scope);
    throw failure('windowSemantics', 'A window function belongs in SELECT or ORDER BY, outside any other.', { offset });
  }
  if (findAggregate(name)) {
    if (scope.collector.aggregate) return scope.collector.aggregate(call, scope);
    const places = 'SELECT, LETTING, HAVING or ORDER BY, outside any other aggregate';
    throw failure('semantic', `The aggregate ${name} belongs in ${places}.`, { offset });
  }

  const definition = binder.environment.findFunction(call);
  if (call.star || call.distinct || call.filter || call.nulls) {
    throw failure('semantic', `${definition.names[0]} is not an aggregate, so it takes no *, DISTINCT or FILTER.`, {
      offset,
    });
  }
  checkArgumentCount(definition, call.args.length, offset);
  if (isSearchFunction(definition)) return bindSearchFunction(call, definition, scope, binder);
  const document = documentOf(call, scope);
  if (document) return reference(document.meta, offset);
  const position = /^UNNEST_POS/.test(name) && termOf(call.args[0], scope)?.position;
  if (position) return reference(position, offset);

  if (name === 'META') binder.usage.tracesDocuments = true;
  binder.usage.addFunction(definition);
  if (definition.userFunction) binder.usage.qualified.set(call, absolutePath(definition.userFunction, offset));
  return { kind: 'call', definition, args: call.args.map((argument) => binder.expression(argument, scope)) };
}

/** The path that means this user-defined function in any query context. */
export function absolutePath({ scope, name }: Omit<UserFunctionIdentity, 'language'>, at: number): Path {
  return { namespace: 'default', parts: scope ? [scope.bucket, scope.scope, name] : [name], at };
}

function checkArgumentCount(definition: FunctionDefinition<never>, given: number, offset?: number): void {
  const { minArguments: min, maxArguments: max } = definition;
  if (given >= min && given <= max) return;
  const wanted = min === max ? `${min}` : max === Infinity ? `at least ${min}` : `${min} to ${max}`;
  const message = `Incorrect number of arguments: ${signatureOf(definition)} takes ${wanted}, and was given ${given}.`;
  throw failure('argumentCount', message, { offset });
}

function termOf(node: Expression | undefined, scope: Scope): Meaning | undefined {
  return node?.kind === 'identifier' ? scope.find(node.name) : undefined;
}

/** The document that `node` asks about, if it is `META()` or `META(alias)` for the alias of a keyspace. */
export function documentOf(node: Expression, scope: Scope): DocumentVariables | undefined {
  if (node.kind !== 'call' || builtInName(node) !== 'META') return undefined;
  if (node.args.length > 0 && node.args[0].kind !== 'self') return termOf(node.args[0], scope)?.document;
  const terms = scope.nearestTerms();
  if (terms.length === 1) return terms[0].document;
  throw failure('ambiguousName', 'META() needs exactly one FROM term. Name one, as in META(alias).', {
    offset: node.name.at,
  });
}

/** Binds `META().xattrs.name`. Extended attributes are read by name only, so `META()` does not show them. */
export function bindXattr(
  node: Extract<Expression, { kind: 'field' }>,
  scope: Scope,
  binder: Binder,
): Expr | undefined {
  const { of } = node;
  if (of.kind !== 'field' || of.name !== 'xattrs' || of.of.kind !== 'call') return undefined;
  const document = documentOf(of.of, scope);
  if (!document) return undefined;
  const offset = of.of.name.at;
  if (binder.usage.xattrs.add(node.name).size > MAX_XATTRS) {
    throw failure('limitExceeded', `A statement can read at most ${MAX_XATTRS} extended attributes.`, { offset });
  }
  return field(reference(document.xattrs, offset), node.name);
}
