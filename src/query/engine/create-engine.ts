import { BUILT_IN_FAMILIES } from '../features/built-in-families.js';
import { addIndexes } from '../features/indexes/indexes-feature.js';
import { defineKeyspace } from '../features/keyspaces/keyspaces-feature.js';
import { explainStatement } from '../features/statements/explain.js';
import { inferStatement } from '../features/statements/infer.js';
import { Engine, type EngineServices } from './engine.js';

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
