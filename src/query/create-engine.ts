import { BUILT_IN_FAMILIES } from './built-in-families.js';
import { explainStatement } from './commands/explain.js';
import { inferStatement } from './commands/infer.js';
import { defineKeyspace } from './commands/keyspace-commands.js';
import { Engine, type EngineServices } from './engine.js';
import { addIndexes } from './indexes/add-indexes.js';

/** An engine that knows the language. */
export function createEngine(services: EngineServices): Engine {
  const engine = new Engine(services);
  for (const family of BUILT_IN_FAMILIES) engine.functions.add(family);
  engine.commands.explain = explainStatement;
  engine.commands.infer = inferStatement;
  engine.commands.defineKeyspace = defineKeyspace;
  addIndexes(engine);
  return engine;
}
