import { DEFAULT_NAME, resolvePath, splitPath, type ScopePath } from '../catalog/names.js';
import type { Runtime } from '../database/open-database.js';
import type { Access } from '../kv/document-store.js';
import type { Request } from '../query/execute/request.js';
import { createTransactions } from '../transactions/transactions.js';
import { CollectionHandle } from './collection.js';
import { checkName } from './options.js';
import { toRequest } from './request.js';
import { runStatement, streamStatement } from './statements.js';
import type { Bucket, Collection, Queryable, QueryOptions, Scope, Session, SqlStatement } from './types.js';

/** Is shown each statement as it starts, and gives the promise that the caller gets. */
type Tracker = <T>(statement: Promise<T>) => Promise<T>;

/** Statements and key-value calls that all go through one `Access`. */
export function createSession(runtime: Runtime, access: Access, track: Tracker = (statement) => statement): Session {
  return {
    ...createQueryable(runtime, access, track, undefined),
    bucket: (name) => createBucket(runtime, access, track, checkName(name, 'bucket name')),
  };
}

function createQueryable(
  runtime: Runtime,
  access: Access,
  track: Tracker,
  queryContext: ScopePath | undefined,
): Queryable {
  const defaults = { access, queryContext, quotaBytes: runtime.settings.quotaBytes };
  const request = (statement: string | SqlStatement, options?: QueryOptions): Request => {
    runtime.checkOpen();
    const made = toRequest(statement, options, defaults);
    return made.txid === undefined ? made : runtime.service(createTransactions).join(made, made.txid);
  };
  return {
    query: async (statement, options) => await track(runStatement(runtime, request(statement, options))),
    stream: (statement, options) => streamStatement(runtime, request(statement, options)),
    collection(name) {
      const { parts, namespaced } = splitPath(checkName(name, 'collection name'));
      return new CollectionHandle(
        parts.at(-1)!,
        resolvePath(parts, namespaced ? undefined : queryContext),
        runtime,
        access,
      );
    },
  };
}

function createBucket(runtime: Runtime, access: Access, track: Tracker, bucket: string): Bucket {
  const scope = (name: string): Scope => ({
    name,
    ...createQueryable(runtime, access, track, { bucket, scope: checkName(name, 'scope name') }),
  });
  const collection = <Content>(name: string): Collection<Content> => scope(DEFAULT_NAME).collection(name);
  return {
    name: bucket,
    scope,
    defaultScope: () => scope(DEFAULT_NAME),
    collection,
    defaultCollection: () => collection(DEFAULT_NAME),
  };
}
