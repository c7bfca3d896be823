import type { Catalog } from '../../../catalog/catalog.js';
import { quote } from '../../../errors/wording.js';
import { functionPath, libraryPath, type StoredFunction } from '../../../udf/definitions.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import type { ValueObject } from '../../../value/value.js';
import type { Engine } from '../../engine/engine.js';
import type { Feature, StatementListener } from '../../engine/feature.js';
import type { SystemRow } from '../../library/definition/system-keyspace.js';
import { parseExpression } from '../../syntax/parse.js';
import { printExpression } from '../../syntax/print/print.js';
import { createFunction, dropFunction } from './define-function.js';
import { functionNotFound, hintFor, placeOf } from './identity.js';
import type { JoinTransaction } from './javascript-caller.js';
import { Resolver } from './resolver.js';
import { executeFunction, explainFunction } from './run-function.js';

/** User-defined functions: their calls, their statements and `system:functions`. */
export function userFunctionsFeature(
  catalog: Catalog,
  functions: UserFunctions,
  join: JoinTransaction,
  engine: () => Engine,
): Feature<'createFunction' | 'dropFunction' | 'executeFunction' | 'explainFunction'> {
  const resolver = new Resolver(engine, catalog, functions, join);
  return {
    commands: {
      createFunction: { readOnly: false, run: (command, run) => createFunction(command, run, resolver) },
      dropFunction: { readOnly: false, run: (command, run) => dropFunction(command, run, resolver) },
      executeFunction: { readOnly: true, run: (command, run) => executeFunction(command, run, resolver) },
      explainFunction: { readOnly: true, run: (command, run) => explainFunction(command, run, resolver) },
    },
    systemKeyspaces: [{ name: 'functions', rows: () => functions.stored.all().map(rowOf) }],
    listener: warnOfHiddenHosts(functions),
    findFunction({ name }, request) {
      const found = resolver.find(name, request.queryContext);
      if (found) return resolver.definitionOf(found, request);
      const placed = placeOf(name, request.queryContext);
      if (hintFor(placed, functions)) throw functionNotFound(placed, functions, name.at);
      return undefined;
    },
  };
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
