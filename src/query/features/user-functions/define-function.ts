import { failure, isFailure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import type { Placed } from '../../../udf/definition-table.js';
import {
  checkFunctionName,
  functionPath,
  libraryPath,
  parseLibraryPath,
  type StoredBody,
  type StoredFunction,
} from '../../../udf/definitions.js';
import type { Value } from '../../../value/value.js';
import type { Environment } from '../../bind/binder.js';
import { builtInName } from '../../bind/call.js';
import { createBinder } from '../../bind/create-binder.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandOf } from '../../engine/feature.js';
import type { Expression } from '../../syntax/ast/expression.js';
import type { CreateFunction } from '../../syntax/ast/statement.js';
import { parseExpression } from '../../syntax/parse.js';
import { functionNotFound, placeOf, signature } from './identity.js';
import { bindBody, failedIn, ownContext } from './inline-body.js';
import { parseScript, requireDeclared } from './javascript-function.js';
import type { Resolver } from './resolver.js';

/** A body may name these before they exist. */
const NOT_YET = ['keyspaceNotFound', 'functionNotFound', 'sequenceNotFound'] as const;

export async function createFunction(
  command: CreateFunction,
  execution: StatementExecution,
  resolver: Resolver,
): Promise<Value[]> {
  const { engine, request } = execution;
  const { functions } = resolver;
  const offset = command.path.at;
  if (command.replace && command.conditional) {
    throw failure('syntax', 'Syntax error: write OR REPLACE or IF NOT EXISTS, not both.', { offset });
  }
  const placed = placeOf(command.path, request.queryContext);
  checkFunctionName(placed.name);
  // Nothing awaits between the checks below and the change of the catalog.
  const { body: given } = command;
  if (given.language === 'javascript') requireDeclared(await parseScript(given.source), placed.name, 'The source');

  const path = quote(functionPath(placed));
  if (placed.scope && !engine.keyspaces.hasScope(placed.scope)) {
    throw failure('invalidFunctionName', `The scope of the function ${path} does not exist. Create it first.`, {
      offset,
    });
  }
  const isHosted = !placed.scope && functions.hosted.has(placed.name);
  if (isHosted || (functions.stored.find(placed) && !command.replace)) {
    if (command.conditional) return [];
    const advice = isHosted ? 'The program defines it, so choose another name.' : 'Use CREATE OR REPLACE FUNCTION.';
    throw failure('functionExists', `The function ${path} already exists. ${advice}`, { offset });
  }

  const stored = { ...placed, parameters: parameterNames(command), body: storedBody(command, placed) };
  if (given.language === 'inline') checkBody(given, stored, execution, resolver);
  if (stored.body.language === 'library' && !functions.libraries.find(stored.body.library)) {
    execution.warn('functionUnreachable', `There is no library ${quote(libraryPath(stored.body.library))} yet.`);
  }
  if (engine.functions.isBuiltIn(placed.name)) {
    const advice = 'Call yours by its full path, or with EXECUTE FUNCTION.';
    execution.warn('functionUnreachable', `A built-in function has the name ${quote(placed.name)}. ${advice}`);
  }
  execution.checkpoint();
  functions.stored.put(stored);
  return [];
}

export async function dropFunction(
  { path, conditional }: CommandOf<'dropFunction'>,
  { request }: StatementExecution,
  { functions }: Resolver,
): Promise<Value[]> {
  const placed = placeOf(path, request.queryContext);
  if (functions.stored.find(placed)) functions.stored.drop(placed);
  else if (!conditional) throw functionNotFound(placed, functions, path.at);
  return [];
}

function parameterNames({ parameters }: CreateFunction): StoredFunction['parameters'] {
  if (parameters === 'variadic') return parameters;
  const names = new Set<string>();
  for (const { text, at } of parameters) {
    if (names.has(text)) {
      throw failure('duplicateVariable', `Two parameters are named ${quote(text)}. Rename one.`, { offset: at });
    }
    names.add(text);
  }
  return [...names];
}

function storedBody({ body }: CreateFunction, { scope }: Placed): StoredBody {
  if (body.language !== 'library') return body.language === 'inline' ? { language: 'inline', text: body.text } : body;
  const library = parseLibraryPath(body.library, scope);
  if (library.scope && (library.scope.bucket !== scope?.bucket || library.scope.scope !== scope.scope)) {
    const problem = `The library ${quote(body.library)} is private to its scope.`;
    throw failure('invalidLibraryPath', `${problem} Use a global library, or one in the function's own scope.`);
  }
  return { language: 'library', object: body.object, library };
}

function checkBody(
  { expression, text }: { readonly expression: Expression; readonly text: string },
  stored: StoredFunction,
  execution: StatementExecution,
  resolver: Resolver,
): void {
  try {
    if (execution.dialect !== 'query') parseExpression(text);
  } catch (error) {
    throw failedIn(stored.name, error, text);
  }
  const binder = createBinder(declaring(stored, execution, resolver));
  try {
    bindBody(expression, stored.parameters, binder);
  } catch (error) {
    if (!NOT_YET.some((kind) => isFailure(error, kind))) throw error;
    execution.warn('functionUnreachable', `The function cannot run yet. ${(error as Error).message}`);
  }
  for (const [name, offset] of binder.usage.parameters) {
    const problem = `A function's body cannot use the statement parameter $${name}.`;
    throw failure('semantic', `${problem} Give the function a parameter of its own.`, { offset });
  }
}

/** An environment in which `stored` exists already, and stored functions have only their signatures. */
function declaring(stored: StoredFunction, { engine, request }: StatementExecution, resolver: Resolver): Environment {
  const environment = engine.environment({ ...request, ...ownContext(stored) });
  const signatures = new Map<StoredFunction, ReturnType<Environment['findFunction']>>();
  return {
    ...environment,
    findFunction(call) {
      if (engine.functions.isBuiltIn(builtInName(call) ?? '')) return environment.findFunction(call);
      const isSelf = functionPath(placeOf(call.name, stored.scope)) === functionPath(stored);
      const found = isSelf ? stored : resolver.find(call.name, stored.scope);
      if (!found?.body) return environment.findFunction(call);
      if (!signatures.has(found)) signatures.set(found, { ...signature(found, 'inline'), body: () => null });
      return signatures.get(found)!;
    },
  };
}
