import type { QueryOptions, TransactionOptions } from '../../api/types.js';
import { resolvePath, splitPath, type KeyspacePath } from '../../catalog/names.js';
import type { OpenDatabase } from '../../database/open-database.js';
import { descriptionOf } from '../../errors/table.js';
import { failure, isFailure, toTuffetError, TuffetError } from '../../errors/tuffet-error.js';
import { quote, withoutHints } from '../../errors/wording.js';
import { documentKey } from '../../kv/backend/keys.js';
import { keyspaceNeed } from '../../query/features/auth/needs.js';
import { Rights, type Need } from '../../query/features/auth/rights.js';
import { DEFAULT_TIMEOUT_MS } from '../../transactions/open-transaction.js';
import { MAX_KEY_BYTES, MIB } from '../../value/limits.js';
import type { CallHeader, Route } from '../protocol/messages.js';
import type { Forwarded } from '../protocol/methods.js';
import type { Warden } from './database-service.js';

/** Holds a page to its user's roles as they are at each call. A key-value call needs what the same statement would. */
export class PageWarden implements Warden {
  constructor(
    private readonly database: OpenDatabase,
    private readonly user: string | undefined,
    /** Milliseconds, or 0 for no limit. */
    private readonly longestTimeout: number,
  ) {}

  guard({ method, route }: CallHeader, { needs }: Forwarded, args: readonly unknown[], work: () => unknown): unknown {
    const { user, database } = this;
    if (needs === 'process')
      throw failure('accessDenied', `${method} is not available over a port. Call it in the owner.`);
    const rights = Rights.of({ user }, database.users);
    const demand = (need: Need): void => rights.require(need, { user });
    if (needs === 'admin') demand({ role: 'admin', on: [], to: `call ${method}` });
    if (typeof needs === 'string') return rights.isAdmin || method !== 'indexesReady' ? work() : censored(work, false);

    const path = pathOf(route);
    for (const action of needs) demand(keyspaceNeed(action, path));
    if (needs.includes('insert') && database.keyspaces.autoCreate && !database.keyspaces.find(path)) {
      demand({ role: 'admin', on: [], to: 'create the keyspace, which is missing' });
    }
    if (method === 'getMany') this.checkFitsQuota(path, args[0]);
    return rights.isAdmin ? work() : censored(work, rights.has(keyspaceNeed('select', path)));
  }

  confineStatement(options: QueryOptions): QueryOptions {
    const { user = options.user } = this;
    if (options.user !== undefined && options.user !== user) {
      throw failure('accessDenied', `This connection is that of the user ${quote(user!)}. Leave out the user option.`);
    }
    const { timeout = 0, txTimeout = DEFAULT_TIMEOUT_MS } = options;
    return { ...options, user, timeout: this.shorten(timeout), txTimeout: this.shorten(txTimeout) };
  }

  confineTransaction({ timeout = DEFAULT_TIMEOUT_MS, ...options }: TransactionOptions): TransactionOptions {
    return { ...options, timeout: this.shorten(timeout) };
  }

  /** One that is not a valid timeout stays to be refused. */
  private shorten(timeout: number): number {
    const { longestTimeout } = this;
    return longestTimeout > 0 && typeof timeout === 'number' && (timeout === 0 || timeout > longestTimeout)
      ? longestTimeout
      : timeout;
  }

  /** A short list of keys can ask for the same large document again and again. */
  private checkFitsQuota(path: KeyspacePath, keys: unknown): void {
    const { keyspaces, storage, settings } = this.database;
    const keyspace = keyspaces.find(path);
    if (!keyspace || !Array.isArray(keys)) return;
    let bytes = 0;
    for (const key of keys) {
      if (typeof key !== 'string' || key.length > MAX_KEY_BYTES) return;
      bytes += storage.store.latest.record(documentKey(keyspace.space, key))?.entry.length ?? 0;
      if (bytes <= settings.quotaBytes) continue;
      const limit = `the memory quota of ${settings.quotaBytes / MIB} MiB`;
      throw failure('memoryQuota', `The documents are larger than ${limit}. Ask for fewer at a time.`);
    }
  }
}

/** The route has led to a collection. */
function pathOf(route: Route): KeyspacePath {
  const { parts, namespaced } = splitPath(route.at(-1)![1]);
  const hasScope = route.length > 1 && !namespaced;
  return resolvePath(parts, hasScope ? { bucket: route[0][1], scope: route[1][1] } : undefined);
}

/** Keeps the names of other keyspaces out of an error, and the content of documents too unless the user may read them. */
function censored(work: () => unknown, mayRead: boolean): Promise<unknown> {
  const censor = (thrown: unknown): never => {
    const error = toTuffetError(thrown);
    const mayQuote = isFailure(error, 'uniqueViolation') || isFailure(error, 'indexBuildFailed');
    const { code, message } = error as TuffetError;
    throw new TuffetError(code, mayQuote && !mayRead ? descriptionOf(code)! : withoutHints(message, () => false));
  };
  return Promise.resolve(work()).catch(censor);
}
