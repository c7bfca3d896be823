import type { IncomingMessage, ServerResponse } from 'node:http';
import { databaseBehind } from '../../api/internals.js';
import { BOOLEAN, checkOptions, type Rule } from '../../api/options.js';
import type { Database } from '../../api/types.js';
import { readOnlyError } from '../../kv/store.js';
import { MIB } from '../../value/limits.js';
import type { Hub, HubSettings } from './hub.js';
import type { SyncHandler, SyncHandlerOptions } from './types.js';

/** A body becomes one string, and V8 has none longer than 512 MiB. */
const LARGEST_BODY_MB = 500;

const RULES: Record<keyof SyncHandlerOptions, Rule> = {
  anonymous: BOOLEAN,
  manageDatabases: BOOLEAN,
  cors: [
    "an array of origins, such as ['https://app.example.com']",
    (value) => Array.isArray(value) && value.every(isOrigin),
  ],
  condition: ['a function', (value) => typeof value === 'function'],
  maxBodyMb: [
    `a number above 0 and up to ${LARGEST_BODY_MB}`,
    (value) => typeof value === 'number' && value > 0 && value <= LARGEST_BODY_MB,
  ],
};

/**
 * Makes a request handler through which Tuffet, PouchDB, RxDB and CouchDB sync with the database. Each keyspace is at `/NAME`.
 *
 * @example
 * https.createServer(certificates, syncHandler(db)).listen(6984);
 */
export function syncHandler(db: Database, options?: SyncHandlerOptions): SyncHandler {
  return handlerFor(db, toHubSettings(options));
}

/** @internal */
export function toHubSettings(options: SyncHandlerOptions | undefined): HubSettings {
  const { anonymous = false, manageDatabases = false, cors, condition, maxBodyMb = 64 } = checkOptions(options, RULES);
  return { anonymous, manageDatabases, origins: new Set(cors), condition, maxBodyBytes: maxBodyMb * MIB };
}

/** @internal The hub is loaded here, so that a program which only serves queries does not load it. */
export function handlerFor(db: Database, settings: HubSettings): SyncHandler {
  const database = databaseBehind(db);
  database.lifetime.checkOpen();
  // Even a read is put on record, so that later writes keep the revisions that the client has seen.
  if (database.settings.readOnly) throw readOnlyError();
  const loading: Promise<Hub> = import('./hub.js').then(({ Hub }) => new Hub(database, settings));
  return (request, response) => {
    const outgoing = response as ServerResponse;
    loading.then((hub) => hub.accept(request as IncomingMessage, outgoing)).catch(() => outgoing.destroy());
  };
}

/** Of any scheme, since apps in a web view have their own. */
function isOrigin(value: unknown): boolean {
  return typeof value === 'string' && /^[a-z][a-z\d+.-]*:\/\/[^/*\s]+$/.test(value);
}
