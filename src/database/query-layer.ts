import type { Keyspaces } from '../catalog/keyspaces.js';
import type { Users } from '../catalog/users.js';
import type { Storage } from '../directory/storage.js';
import { isFailure } from '../errors/tuffet-error.js';
import type { Indexes } from '../index/indexes.js';
import type { Engine } from '../query/engine/engine.js';
import { createEngine } from '../query/engine/statement-engine.js';
import { SpillFolder } from '../query/execute/spill/spill-folder.js';
import { advisorFeature } from '../query/features/advisor/advisor-feature.js';
import { authFeature } from '../query/features/auth/auth-feature.js';
import { autoIndexFeature } from '../query/features/auto-index/auto-index-feature.js';
import { curlFeature } from '../query/features/curl/curl-feature.js';
import { indexesFeature } from '../query/features/indexes/indexes-feature.js';
import { keyspacesFeature } from '../query/features/keyspaces/keyspaces-feature.js';
import { preparedFeature } from '../query/features/prepared/prepared-feature.js';
import { searchFeature } from '../query/features/search/search-feature.js';
import { sequencesFeature } from '../query/features/sequences/sequences-feature.js';
import { statementsFeature } from '../query/features/statements/statements-feature.js';
import type { RequestLogSettings } from '../query/features/system/request-log.js';
import { systemFeature } from '../query/features/system/system-feature.js';
import { transactionsFeature } from '../query/features/transactions/transactions-feature.js';
import { userFunctionsFeature } from '../query/features/user-functions/user-functions-feature.js';
import type { Lifetime } from '../tasks/lifetime.js';
import type { Transactions } from '../transactions/transactions.js';
import type { UserFunctions } from '../udf/user-functions.js';
import type { Settings } from './settings.js';

/** The parts of a database that statements reach. */
export interface QueryLayerParts {
  readonly storage: Storage;
  readonly settings: Settings;
  readonly liveSettings: RequestLogSettings;
  readonly lifetime: Lifetime;
  readonly keyspaces: Keyspaces;
  readonly indexes: Indexes;
  readonly users: Users;
  readonly transactions: Transactions;
  readonly userFunctions: UserFunctions;
}

export function buildEngine(parts: QueryLayerParts): Engine {
  const { storage, settings, lifetime, keyspaces, indexes, users, transactions, userFunctions } = parts;
  const { store, catalog, directory } = storage;
  const { quotaBytes, planCacheBytes } = settings;
  const services = { databaseId: directory.id, store, catalog, keyspaces, indexes, quotaBytes, planCacheBytes };
  const getEngine = (): Engine => engine;
  const features = [
    // First, so that its log has the statements that later listeners refuse.
    systemFeature(services, parts.liveSettings, getEngine),
    statementsFeature,
    keyspacesFeature,
    indexesFeature(getEngine),
    searchFeature,
    curlFeature(directory.path, settings.curlAccess),
    preparedFeature(users),
    transactionsFeature(transactions, users),
    userFunctionsFeature(catalog, userFunctions, (request, txid) => transactions.join(request, txid), getEngine),
    sequencesFeature(catalog, directory.id),
    advisorFeature({ catalog, background: lifetime.background, indexes, users }, getEngine),
    autoIndexFeature(settings.autoIndex, lifetime.background, getEngine),
    authFeature(users, userFunctions),
  ] as const;
  const spillFolder = settings.spillBytes > 0 ? new SpillFolder(directory.path, settings.spillBytes) : undefined;
  lifetime.onClose(() => spillFolder?.close());
  const engine = createEngine({ ...services, spillFolder }, features);
  for (const { close } of features) if (close) lifetime.onClose(close);
  try {
    engine.indexes.recordEnvironments();
  } catch (error) {
    // A full disk must not stop reads. The next opening records them.
    if (!isFailure(error, 'storageFailure') && !isFailure(error, 'readOnly')) throw error;
  }
  return engine;
}
