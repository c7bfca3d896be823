import { createEngine } from '../query/create-engine.js';
import { Execution } from '../query/execute/execution.js';
import { addSequences } from '../query/sequences/add-sequences.js';
import type { QueryLayer, Runtime } from './runtime.js';

export function createQueryLayer(runtime: Runtime): QueryLayer {
  const { storage, settings, keyspaces } = runtime;
  const engine = createEngine({
    ...settings,
    databaseId: storage.directory.id,
    store: storage.store,
    catalog: storage.catalog,
    keyspaces,
  });
  runtime.onClose(addSequences(engine));
  return { engine, begin: (request) => new Execution(engine, request) };
}
