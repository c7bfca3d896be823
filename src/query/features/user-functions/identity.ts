import type { ScopePath } from '../../../catalog/names.js';
import { failure, type TuffetError } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import type { Placed } from '../../../udf/definition-table.js';
import { functionPath, type StoredFunction } from '../../../udf/definitions.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { FunctionDefinition, UserFunctionIdentity } from '../../library/definition/definition.js';
import type { Path } from '../../syntax/ast/query.js';

export type Definition = FunctionDefinition<StatementExecution>;

/** Where a function's name points. A single name is in the query context, if there is one. */
export function placeOf({ namespace, parts, at }: Path, queryContext: ScopePath | undefined): Placed {
  const name = parts.at(-1)!;
  if ((namespace ?? 'default') === 'default') {
    if (parts.length === 1) return { scope: namespace ? undefined : queryContext, name };
    if (parts.length === 3) return { scope: { bucket: parts[0], scope: parts[1] }, name };
  }
  const written = (namespace ? `${namespace}:` : '') + parts.join('.');
  const advice = 'Write one name, default:name, or default:bucket.scope.name.';
  throw failure('invalidFunctionName', `${quote(written)} cannot name a function. ${advice}`, { offset: at });
}

export function functionNotFound(placed: Placed, functions: UserFunctions, offset: number): TuffetError {
  const hint = hintFor(placed, functions) || ' Check the name, its case and the query context.';
  const message = `There is no user-defined function ${quote(functionPath(placed))}.${hint}`;
  return failure('functionNotFound', message, { offset });
}

/** A sentence that names the user-defined function that may be meant, or nothing. */
export function hintFor({ name }: Placed, functions: UserFunctions): string {
  const all = functions.stored.all();
  const elsewhere = all.find((stored) => stored.name === name);
  if (elsewhere) return ` Did you mean ${functionPath(elsewhere)}?`;
  return didYouMean(name, [...all.map((stored) => stored.name), ...functions.hosted.keys()]);
}

/** What the binder needs to check a call. Every argument reaches the function as it is, MISSING and NULL included. */
export function signature(
  { scope, name, parameters }: Placed & Pick<StoredFunction, 'parameters'>,
  language: UserFunctionIdentity['language'],
): Omit<Definition, 'body'> {
  const variadic = parameters === 'variadic';
  return {
    names: [name],
    description: 'A user-defined function.',
    userFunction: { scope, name, language },
    parameters: (variadic ? ['args'] : parameters).map((each) => ({
      name: each,
      type: 'any',
      optional: false,
      repeats: variadic,
    })),
    minArguments: variadic ? 0 : parameters.length,
    maxArguments: variadic ? Infinity : parameters.length,
  };
}

/** The parts of a definition for a function that is opaque to the planner, and is called for many rows at once. */
export function external(
  batch: NonNullable<Definition['batch']>,
): Pick<Definition, 'volatile' | 'asynchronous' | 'batch' | 'body'> {
  return { volatile: true, asynchronous: true, batch, body: async (args, run) => (await batch([args], run))[0] };
}

/** Whether this statement, or one that it runs inside, is in the middle of a write. */
export function isWriting(execution: StatementExecution | undefined): boolean {
  for (let each = execution; each; each = each.parent) if (each.reader && each.readOnly === false) return true;
  return false;
}
