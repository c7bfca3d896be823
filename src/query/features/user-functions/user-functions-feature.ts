import { quote } from '../../../errors/wording.js';
import { libraryPath } from '../../../udf/library.js';
import { functionPath, type StoredFunction } from '../../../udf/stored-function.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import type { ValueObject } from '../../../value/value.js';
import type { Engine, StatementListener } from '../../engine/engine.js';
import type { SystemRow } from '../../library/definition/system-keyspace.js';
import { parseExpression } from '../../syntax/parse.js';
import { printExpression } from '../../syntax/print/print.js';
import { createFunction, dropFunction } from './define-function.js';
import { functionNotFound, hintFor, placeOf } from './identity.js';
import type { JoinTransaction } from './javascript-caller.js';
import { Resolver } from './resolver.js';
import { executeFunction, explainFunction } from './run-function.js';

/** Teaches the engine user-defined functions: their calls, their statements and `system:functions`. */
export function addUserFunctions(engine: Engine, functions: UserFunctions, join: JoinTransaction): void {
  const resolver = new Resolver(engine, functions, join);
  const { commands } = engine;
  commands.createFunction = { readOnly: false, run: (command, run) => createFunction(command, run, resolver) };
  commands.dropFunction = { readOnly: false, run: (command, run) => dropFunction(command, run, resolver) };
  commands.executeFunction = { readOnly: true, run: (command, run) => executeFunction(command, run, resolver) };
  commands.explainFunction = { readOnly: true, run: (command, run) => explainFunction(command, run, resolver) };
  engine.addSystemKeyspace({ name: 'functions', rows: () => functions.stored.all().map(rowOf) });
  engine.listeners.push(warnOfHiddenHosts(functions));
  engine.functions.sources.push(({ name }, request) => {
    const found = resolver.find(name, request.queryContext);
    if (found) return resolver.definitionOf(found, request);
    const placed = placeOf(name, request.queryContext);
    if (hintFor(placed, functions)) throw functionNotFound(placed, functions, name.at);
    return undefined;
  });
}

/** `defineFunction` cannot know the built-in names without loading the engine, so the statement says it instead. */
function warnOfHiddenHosts({ hosted }: UserFunctions): StatementListener {
  return {
    admit(_, compiled, execution) {
      if (hosted.size === 0 || !compiled) return;
      for (const { names, userFunction } of compiled.usage.functions) {
        const name = !userFunction && names.flatMap((each) => [each, each.toLowerCase()]).find((it) => hosted.has(it));
        if (!name) continue;
        const advice = `Call yours as default:${name}(), or rename it.`;
        execution.warn('functionUnreachable', `The built-in function ${quote(name)} hides a host function. ${advice}`);
      }
    },
  };
}

function rowOf(stored: StoredFunction): SystemRow {
  const { name, scope, parameters } = stored;
  const identity = { name, namespace: 'default', type: scope ? 'scope' : 'global', ...scope };
  const definition = { ...bodyOf(stored), parameters: parameters === 'variadic' ? ['...'] : parameters };
  return [functionPath(stored), { definition, identity }];
}

function bodyOf({ body }: StoredFunction): ValueObject {
  switch (body.language) {
    case 'inline':
      return { '#language': 'inline', expression: printExpression(parseExpression(body.text)), text: body.text };
    case 'javascript':
      return { '#language': 'javascript', text: body.source };
    case 'library':
      return {
        '#language': 'javascript',
        library: libraryPath(body.library),
        name: body.library.name,
        object: body.object,
      };
  }
}
