import { PLAIN_OBJECT } from '../../api/options.js';
import type { Watch, WatchCallback, WatchOptions } from '../../api/types.js';
import { failure, invalidArgument, isFailure, messageOf, type TuffetError } from '../../errors/tuffet-error.js';
import { isError } from '../../host/identity.js';
import type { Forwarded } from '../protocol/methods.js';
import { decode, decodeError } from '../protocol/values.js';
import type { Call } from './caller.js';
import { toRequest, type Target } from './requests.js';

const WATCH: Forwarded = { effect: 'statement', needs: 'own', signalAt: 1 };

export interface WatchSurroundings {
  /** Reports an error that has no `onError`. */
  warn(error: TuffetError): void;
  /** Has a watch for which no owner was found start again later. */
  retry?(start: () => void): void;
}

export function watch(
  target: Target,
  statement: unknown,
  given: WatchOptions | undefined,
  callback: WatchCallback<unknown> | undefined,
  { warn, retry }: WatchSurroundings,
): Watch {
  target.caller.checkOpen();
  if (typeof callback !== 'function') throw invalidArgument('watch takes a function to call with the rows.');
  if (given !== undefined && !PLAIN_OBJECT[1](given)) throw invalidArgument('The options must be an object.');
  const { onError = warn, ...options } = given ?? {};
  if (typeof onError !== 'function') throw invalidArgument('The option onError must be a function.');
  const { signal, header, body } = toRequest(target, 'watch', WATCH, [statement, options]);

  const shielded = async <Value>(listener: (value: Value) => unknown, value: Value): Promise<unknown> =>
    listener(value);
  const report = (error: TuffetError): void => void shielded(onError, error).catch((cause) => warn(threw(cause)));
  /** A new owner starts with the whole result, which may be no news. */
  let last: string | undefined;
  let isStopped = false;
  const call: Call = {
    header,
    body,
    isOpenEnded: true,
    isAwaited: false,
    mayHaveWritten: () => false,
    onLost: () => undefined,
    onEvent(text, { failed }, conversation) {
      conversation.reply();
      if (text === last || isStopped) return;
      last = text;
      if (failed) report(decodeError(text));
      else shielded(callback, decode(text) as unknown[]).catch((cause) => report(threw(cause)));
    },
    onResult() {},
    onError(error) {
      const { message } = error;
      if (isStopped || isFailure(error, 'closed')) return stop();
      if (last !== message) report(error);
      last = message;
      if (retry && !isFailure(error, 'invalidArgument')) retry(start);
    },
  };
  const stop = (): void => {
    isStopped = true;
    signal?.removeEventListener('abort', stop);
    target.caller.leave(call);
  };
  const start = (): void => void (isStopped || target.caller.isClosed || target.caller.start(call));
  if (signal?.aborted) return { stop };
  signal?.addEventListener('abort', stop);
  start();
  return { stop };
}

function threw(cause: unknown): TuffetError {
  const what = isError(cause) || typeof cause === 'string' ? messageOf(cause) : 'see the cause.';
  return failure('watchCallback', `A callback of a live query threw: ${what}`, { cause });
}
