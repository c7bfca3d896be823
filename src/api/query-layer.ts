import { createEngine } from '../query/create-engine.js';
import { Execution } from '../query/execute/execution.js';
import { addPrepared } from '../query/prepared/add-prepared.js';
import { addSequences } from '../query/sequences/add-sequences.js';
import { addSystem } from '../query/system/add-system.js';
import { liveSettings } from './configure.js';
import { createIndexes } from './indexes.js';
import type { QueryLayer, Runtime } from './runtime.js';
import { addTransactions } from './transaction/commands.js';

export function createQueryLayer(runtime: Runtime): QueryLayer {
  const { storage, settings, keyspaces } = runtime;
  const engine = createEngine({
    ...settings,
    databaseId: storage.directory.id,
    store: storage.store,
    catalog: storage.catalog,
    keyspaces,
    indexes: runtime.service(createIndexes),
  });
  addSystem(engine, runtime.service(liveSettings));
  addPrepared(engine);
  addTransactions(engine, runtime);
  runtime.onClose(addSequences(engine));
  return { engine, begin: (request) => new Execution(engine, request) };
}
