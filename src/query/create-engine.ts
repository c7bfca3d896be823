import { accessFunctions } from './access/user-info.js';
import { explainStatement } from './commands/explain.js';
import { inferStatement } from './commands/infer.js';
import { defineKeyspace } from './commands/keyspace-commands.js';
import { curlFunctions } from './curl/curl-function.js';
import { Engine, type EngineServices } from './engine.js';
import { documentFunctions } from './execute/document-functions.js';
import { statementFunctions } from './execute/statement-functions.js';
import { FAMILIES } from './functions/families.js';
import { addIndexes } from './indexes/add-indexes.js';

/** An engine that knows the language. */
export function createEngine(services: EngineServices): Engine {
  const engine = new Engine(services);
  for (const family of [...FAMILIES, documentFunctions, statementFunctions, curlFunctions, accessFunctions])
    engine.functions.add(family);
  engine.commands.explain = explainStatement;
  engine.commands.infer = inferStatement;
  engine.commands.defineKeyspace = defineKeyspace;
  addIndexes(engine);
  return engine;
}
