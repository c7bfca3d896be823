import { liveSettings } from '../api/configure.js';
import { createUserFunctions } from '../api/functions.js';
import { createIndexes } from '../api/indexes.js';
import { createUsers } from '../api/users.js';
import { isFailure } from '../errors/tuffet-error.js';
import { createEngine } from '../query/engine/create-engine.js';
import { Execution } from '../query/execute/execution.js';
import { addAdvisor } from '../query/features/advisor/advisor-feature.js';
import { addAccess } from '../query/features/auth/auth-feature.js';
import { Curl } from '../query/features/curl/curl.js';
import { addPrepared } from '../query/features/prepared/prepared-feature.js';
import { addSequences } from '../query/features/sequences/sequences-feature.js';
import { addSystem } from '../query/features/system/system-feature.js';
import { addTransactions } from '../query/features/transactions/transactions-feature.js';
import { addUserFunctions } from '../query/features/user-functions/user-functions-feature.js';
import { createTransactions } from '../transactions/transactions.js';
import type { QueryLayer, Runtime } from './open-database.js';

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
