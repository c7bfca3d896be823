import { isFailure } from '../errors/tuffet-error.js';
import { addAccess } from '../query/access/add-access.js';
import { addAdvisor } from '../query/advisor/add-advisor.js';
import { createEngine } from '../query/create-engine.js';
import { Curl } from '../query/curl/curl.js';
import { Execution } from '../query/execute/execution.js';
import { addPrepared } from '../query/prepared/add-prepared.js';
import { addSequences } from '../query/sequences/add-sequences.js';
import { addSystem } from '../query/system/add-system.js';
import { addUserFunctions } from '../query/user-functions/add-user-functions.js';
import { liveSettings } from './configure.js';
import { createUserFunctions } from './functions.js';
import { createIndexes } from './indexes.js';
import type { QueryLayer, Runtime } from './runtime.js';
import { addTransactions } from './transaction/commands.js';
import { createTransactions } from './transaction/transactions.js';
import { createUsers } from './users.js';

export function createQueryLayer(runtime: Runtime): QueryLayer {
  const { storage, settings, keyspaces } = runtime;
  const engine = createEngine({
    ...settings,
    databaseId: storage.directory.id,
    store: storage.store,
    caches: runtime.caches,
    catalog: storage.catalog,
    keyspaces,
    indexes: runtime.service(createIndexes),
    curl: new Curl(storage.directory.path, settings.curlAccess),
  });
  runtime.onClose(() => engine.curl.close());
  addSystem(engine, runtime.service(liveSettings));
  addPrepared(engine, runtime.service(createUsers));
  addTransactions(engine, runtime);
  addUserFunctions(engine, runtime.service(createUserFunctions), (request, txid) =>
    runtime.service(createTransactions).join(request, txid),
  );
  runtime.onClose(addSequences(engine));
  runtime.onClose(addAdvisor(engine, runtime.background, runtime.service(createUsers)));
  addAccess(engine, runtime.service(createUsers), runtime.service(createUserFunctions));
  try {
    engine.indexes.recordEnvironments();
  } catch (error) {
    // A full disk must not stop reads. The next opening records them.
    if (!isFailure(error, 'storageFailure')) throw error;
  }
  return { engine, begin: (request) => new Execution(engine, request) };
}
