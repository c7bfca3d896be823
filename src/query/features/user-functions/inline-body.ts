import { locate } from '../../../errors/locate.js';
import { failure, isFailure, toTuffetError, type TuffetError } from '../../../errors/tuffet-error.js';
import type { StoredFunction } from '../../../udf/definitions.js';
import type { Binder } from '../../bind/binder.js';
import type { Expr } from '../../bind/bound.js';
import { Scope } from '../../bind/scope.js';
import type { Variable } from '../../bind/variable.js';
import type { Request } from '../../execute/request.js';
import type { Expression } from '../../syntax/ast/expression.js';

/** These are about the statement as a whole, and no function is to blame for them. */
const PASSED_ON = ['timeout', 'cancelled', 'closed', 'memoryQuota', 'accessDenied', 'functionFailed'] as const;

export interface BoundBody {
  readonly expr: Expr;
  /** One for each parameter, or for a variadic function, `args`. */
  readonly variables: readonly Variable[];
}

/** A body means the same whoever calls it: its names are in the function's own scope. */
export function ownContext({ scope }: Pick<StoredFunction, 'scope'>): Pick<Request, 'queryContext' | 'dialect'> {
  return { queryContext: scope, dialect: 'query' };
}

export function bindBody(body: Expression, parameters: StoredFunction['parameters'], binder: Binder): BoundBody {
  const scope = new Scope();
  const names = parameters === 'variadic' ? ['args'] : parameters;
  const variables = names.map((text) => scope.declare({ text, at: 0 }, 'argument'));
  return { expr: binder.expression(body, scope), variables };
}

/** The error for a fault in a function. An offset in it counts from the start of `text`. */
export function failedIn(name: string, thrown: unknown, text = ''): TuffetError {
  const cause = toTuffetError(locate(thrown, text));
  if (PASSED_ON.some((kind) => isFailure(cause, kind))) return cause;
  return failure('functionFailed', `Error executing function '${name}': ${(cause as TuffetError).message}`, { cause });
}
