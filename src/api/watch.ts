import type { OpenDatabase } from '../database/open-database.js';
import {
  failure,
  invalidArgument,
  isFailure,
  messageOf,
  toTuffetError,
  type TuffetError,
} from '../errors/tuffet-error.js';
import { isError } from '../host/identity.js';
import type { Listener } from '../live/live-query.js';
import { checkOptions, type Rule } from './options.js';
import { QUERY_RULES, toRequest } from './request.js';
import type { Database, SqlStatement, Watch, WatchCallback, WatchOptions } from './types.js';

export const WATCH_RULES: Record<string, Rule> = {
  ...QUERY_RULES,
  txid: ['left out, because a live query shows committed data only', () => false],
  onError: ['a function', (value) => typeof value === 'function'],
};

/** `db.watch`, whose options may be left out. */
export function watcherOf(database: OpenDatabase): Database['watch'] {
  return <Row>(
    statement: string | SqlStatement,
    second?: WatchOptions | WatchCallback<Row>,
    third?: WatchCallback<Row>,
  ) =>
    typeof second === 'function'
      ? watch(database, statement, undefined, second)
      : watch(database, statement, second, third);
}

function watch<Row>(
  database: OpenDatabase,
  statement: string | SqlStatement,
  given: WatchOptions | undefined,
  callback: WatchCallback<Row> | undefined,
): Watch {
  database.lifetime.checkOpen();
  if (typeof callback !== 'function') throw invalidArgument('watch takes a function to call with the rows.');
  const { onError, signal, ...options } = checkOptions(given, WATCH_RULES);
  const defaults = {
    access: database.storage.store,
    queryContext: undefined,
    quotaBytes: database.settings.quotaBytes,
  };
  const request = toRequest(statement, { ...options, readOnly: true }, defaults);
  const listener = shielded(callback, onError ?? warn);

  let isStopped = signal?.aborted ?? false;
  let started: Watch | undefined;
  const stop = (): void => {
    isStopped = true;
    started?.stop();
    signal?.removeEventListener('abort', stop);
  };
  const start = async (): Promise<void> => {
    try {
      const queries = await database.liveQueries().finally(() => database.lifetime.checkOpen());
      if (!isStopped) started = queries.watch(request, listener);
    } catch (error) {
      if (!isStopped && !isFailure(error, 'closed')) listener.onError(toTuffetError(error));
    }
  };
  signal?.addEventListener('abort', stop);
  void start();
  return { stop };
}

/** Whatever the caller's functions throw or reject with goes no further than a report. */
function shielded<Row>(callback: WatchCallback<Row>, onError: (error: TuffetError) => unknown): Listener {
  const call = async <Argument>(target: (argument: Argument) => unknown, argument: Argument): Promise<unknown> =>
    target(argument);
  const threw = (cause: unknown): TuffetError =>
    failure('watchCallback', `A callback of a live query threw: ${describe(cause)}`, { cause });
  const report = (error: TuffetError): void => void call(onError, error).catch((cause) => warn(threw(cause)));
  return {
    onRows: (rows) => void call(callback, rows as Row[]).catch((cause) => report(threw(cause))),
    onError: report,
  };
}

/** Not every value can be turned into a string. */
function describe(thrown: unknown): string {
  return isError(thrown) || typeof thrown === 'string' ? messageOf(thrown) : 'see the cause.';
}

function warn(error: TuffetError): void {
  process.emitWarning(error.message, { type: 'TuffetWarning', code: String(error.code) });
}
