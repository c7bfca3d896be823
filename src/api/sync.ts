import { types } from 'node:util';
import type { OpenDatabase } from '../database/open-database.js';
import { failure, invalidArgument, rethrowCoded, toTuffetError } from '../errors/tuffet-error.js';
import { plainJson } from '../host/prototypes.js';
import { checkDocumentId } from '../kv/backend/keys.js';
import { readOnlyError } from '../kv/store.js';
import type { SyncedDocuments } from '../sync/documents.js';
import type { Replication } from '../sync/replicator/replication.js';
import type { SyncRequest } from '../sync/sync-layer.js';
import { BOOLEAN, checkName, checkOptions, type Rule } from './options.js';
import { keyspacePath, toContent, toSyncRequest } from './sync-options.js';
import type { DocumentRevisions, Revisions, Sync, Syncing, SyncOptions, SyncStatus } from './types.js';

type Listener = (status: SyncStatus) => unknown;

const STRINGS: Rule = [
  'an array of strings',
  (value) => Array.isArray(value) && value.every((each) => typeof each === 'string'),
];
const DATE: Rule = ['a Date', (value) => types.isDate(value) && !Number.isNaN(value.getTime())];

/** The work itself is loaded on first use. */
export function createSyncing(database: OpenDatabase): Syncing {
  return {
    sync(keyspace, url, options) {
      database.lifetime.checkOpen();
      if (database.settings.readOnly) throw readOnlyError();
      return startSync(database, toSyncRequest(database, keyspace, url, options as SyncOptions));
    },
    revisions: (keyspace) => createRevisions(database, keyspace),
  };
}

function startSync(database: OpenDatabase, request: SyncRequest): Sync {
  const listeners = new Set<Listener>();
  let read = (): SyncStatus => ({
    state: 'connecting',
    pending: 0,
    pushed: 0,
    pulled: 0,
    rejected: [],
    lastError: undefined,
  });
  let told = '';
  // Later, because a change may be noticed in the writer's turn. The status is taken now, so that no state is passed over.
  const tell = (): void => {
    if (listeners.size === 0) return;
    const status = read();
    const text = plainJson({ ...status, lastError: status.lastError?.message });
    if (text === told) return;
    told = text;
    for (const listener of listeners) Promise.resolve(status).then(listener).catch(warn);
  };
  const start = async (): Promise<Replication> => {
    const layer = await database.sync();
    const replication = layer.start(request, tell);
    read = () => layer.summarize(replication);
    tell();
    return replication;
  };
  // Tracked, so that a `close` that comes meanwhile waits, and then finds the replication to stop.
  const started = database.lifetime.track(start()).catch(rethrowCoded);
  started.catch((error: unknown) => {
    const status: SyncStatus = { ...read(), state: 'stopped', lastError: toTuffetError(error) };
    read = () => status;
    tell();
  });
  const checked = (event: string, listener: Listener): Listener => {
    if (event === 'status' && typeof listener === 'function') return listener;
    throw invalidArgument("A sync has one event, 'status', which takes a function.");
  };
  const sync: Sync = {
    get status() {
      return read();
    },
    caughtUp: async () => (await started).caughtUp(),
    on: (event, listener) => (listeners.add(checked(event, listener)), sync),
    off: (event, listener) => (listeners.delete(checked(event, listener)), sync),
    stop: () =>
      started.then(
        (replication) => replication.stop(),
        () => {},
      ),
  };
  return sync;
}

function warn(cause: unknown): void {
  const { message, code } = failure('syncCallback', 'A listener of a sync threw.');
  process.emitWarning(message, {
    type: 'TuffetWarning',
    code: String(code),
    detail: (cause as Error | undefined)?.stack,
  });
}

function createRevisions<Content>(database: OpenDatabase, keyspace: string): Revisions<Content> {
  const path = keyspacePath(keyspace);
  const { lifetime } = database;
  const run = <T>(work: (documents: SyncedDocuments) => T | Promise<T>): Promise<T> => {
    lifetime.checkOpen();
    return lifetime
      .track(
        database
          .sync()
          .then((layer) => layer.documents(path))
          .then(work),
      )
      .catch(rethrowCoded);
  };
  return {
    async get(key) {
      checkDocumentId(key);
      return run((documents) => documents.get(key) as DocumentRevisions<Content>);
    },
    conflicted: async () => run((documents) => documents.conflicted()),
    async resolve(key, content, options) {
      const value = toContent(key, content);
      const revs = checkOptions(options, { revs: STRINGS }).revs?.slice();
      return run((documents) => documents.resolve(key, value, revs));
    },
    async attachment(key, name) {
      checkDocumentId(key);
      checkName(name, 'name of the attachment');
      return run((documents) => documents.attachment(key, name));
    },
    async evict(given, options) {
      if (!Array.isArray(given)) throw invalidArgument('evict takes an array of keys.');
      const keys = [...given];
      for (const key of keys) checkDocumentId(key);
      const { force = false } = checkOptions(options, { force: BOOLEAN });
      return run((documents) => documents.evict(keys, force));
    },
    async purge(options) {
      const time = checkOptions(options, { before: DATE }).before?.getTime();
      if (time === undefined) throw invalidArgument('purge takes the option before, which is a Date.');
      return run((documents) => documents.purge(time));
    },
  };
}
