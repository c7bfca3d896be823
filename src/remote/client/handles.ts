import { checkName } from '../../api/options.js';
import type {
  Bucket,
  Collection,
  Database,
  Queryable,
  Scope,
  Session,
  WatchCallback,
  WatchOptions,
} from '../../api/types.js';
import { DEFAULT_NAME, splitPath } from '../../catalog/names.js';
import { failure, invalidArgument, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { isTooLongForHeader, type Route } from '../protocol/messages.js';
import {
  BY_HAND,
  COLLECTION_METHODS,
  DATABASE_METHODS,
  NEEDS_OWNER,
  QUERYABLE_METHODS,
  type Treatment,
} from '../protocol/methods.js';
import type { Caller } from './caller.js';
import { ask, toRequest, type Target } from './requests.js';
import { streamRows } from './stream.js';
import { transaction } from './transaction.js';
import { watch, type WatchSurroundings } from './watch.js';

type Table = Readonly<Record<string, Treatment>>;
type ByHand<Methods> = { [Name in keyof Methods]: Methods[Name] extends typeof BY_HAND ? Name : never }[keyof Methods];

export function needsOwner(what: string): TuffetError {
  const advice = 'Call it in the process that opened the directory first.';
  return failure('needsOwner', `${what} works only where the database is owned, and that is elsewhere. ${advice}`);
}

/** The methods of a table that have no code of their own. */
export function forwardedMethods<Handle, Methods extends Table>(
  target: Target,
  table: Methods,
): Omit<Handle, ByHand<Methods>> {
  const methods: Record<string, (...args: unknown[]) => unknown> = {};
  for (const [name, how] of Object.entries(table)) {
    if (how === BY_HAND) continue;
    methods[name] = (...args) => {
      if (how === NEEDS_OWNER) throw needsOwner(name);
      return how.streams ? streamRows(target, toRequest(target, name, how, args)) : ask(target, name, how, args);
    };
  }
  return methods as Omit<Handle, ByHand<Methods>>;
}

/** A database whose calls all go to its owner. */
export function remoteDatabase(caller: Caller, surroundings: WatchSurroundings): Database {
  const target: Target = { caller, route: [] };
  return {
    ...forwardedMethods<Database, typeof DATABASE_METHODS>(target, DATABASE_METHODS),
    ...remoteSession(target),
    async transaction(work, options) {
      if (typeof work !== 'function') throw invalidArgument('transaction takes a function: async (tx) => { … }.');
      return transaction(target, (attempt) => work(remoteSession({ ...target, attempt })), options);
    },
    watch: (statement: unknown, second?: WatchOptions | WatchCallback<never>, third?: WatchCallback<never>) =>
      typeof second === 'function'
        ? watch(target, statement, undefined, second as WatchCallback<unknown>, surroundings)
        : watch(target, statement, second, third as WatchCallback<unknown>, surroundings),
    configure() {
      throw needsOwner('configure');
    },
    close: () => caller.close(),
  };
}

function remoteSession(target: Target): Session {
  return { ...remoteQueryable(target), bucket: (name) => remoteBucket(below(target, 'bucket', name), name) };
}

function remoteQueryable(target: Target): Queryable {
  return {
    ...forwardedMethods<Queryable, typeof QUERYABLE_METHODS>(target, QUERYABLE_METHODS),
    collection: <Content>(name: string): Collection<Content> => ({
      ...forwardedMethods<Collection<Content>, typeof COLLECTION_METHODS>(
        below(target, 'collection', name),
        COLLECTION_METHODS,
      ),
      name: splitPath(name).parts.at(-1)!,
    }),
  };
}

function remoteBucket(target: Target, bucket: string): Bucket {
  const scope = (name: string): Scope => ({ name, ...remoteQueryable(below(target, 'scope', name)) });
  const collection = <Content>(name: string): Collection<Content> => scope(DEFAULT_NAME).collection(name);
  return {
    name: bucket,
    scope,
    defaultScope: () => scope(DEFAULT_NAME),
    collection,
    defaultCollection: () => collection(DEFAULT_NAME),
  };
}

function below(target: Target, step: Route[number][0], name: string): Target {
  const route: Route = [...target.route, [step, checkName(name, `${step} name`)]];
  if (isTooLongForHeader(route)) throw failure('invalidName', `The ${step} name ${quote(name)} is too long.`);
  return { ...target, route };
}
