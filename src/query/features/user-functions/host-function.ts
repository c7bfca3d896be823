import { failure, messageOf } from '../../../errors/tuffet-error.js';
import { startInterval } from '../../../host/clock.js';
import { isPromise } from '../../../host/identity.js';
import type { HostFunction } from '../../../udf/user-functions.js';
import { handOut, takeIn } from '../../../value/boundary.js';
import { MIB } from '../../../value/limits.js';
import { sizeOf } from '../../../value/size.js';
import type { Value } from '../../../value/value.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { Budget } from '../../execute/budget.js';
import { external, isWriting, signature, type Definition } from './identity.js';

/** A batch ends early once its results are this large. */
const BATCH_BYTES = 4 * MIB;

/** A function of the embedding program. It gets copies, and its result is copied. */
export function hostDefinition(name: string, host: HostFunction): Definition {
  async function callEach(calls: Value[][], execution: StatementExecution): Promise<Value[]> {
    const { budget } = execution;
    const rules = { name: 'result', maxBytes: budget.quotaBytes, nestedBytes: true };
    const results: Value[] = [];
    for (let bytes = 0; results.length < calls.length && bytes < BATCH_BYTES;) {
      const args = calls[results.length];
      budget.require(sizeOf(args, budget.remainingBytes));
      try {
        const result = host(...args.map(handOut));
        results.push(takeIn(isPromise(result) ? await untilStopped(result, budget) : result, rules));
      } catch (cause) {
        budget.checkpoint();
        throw failure('functionFailed', `Error executing function '${name}': ${messageOf(cause)}`, { cause });
      }
      bytes += sizeOf(results.at(-1), BATCH_BYTES);
      const pause = budget.pause();
      if (pause) await pause;
    }
    return results;
  }

  return {
    ...signature({ scope: undefined, name, parameters: 'variadic' }, 'host'),
    ...external((calls, execution) =>
      isWriting(execution)
        ? execution.engine.store.guard.watch(() => callEach(calls, execution))
        : callEach(calls, execution),
    ),
  };
}

/** The function cannot be stopped, but its statement need not wait for it. */
async function untilStopped(work: PromiseLike<unknown>, { signal, remainingMs }: Budget): Promise<unknown> {
  let abort!: () => void;
  const stopped = new Promise((_, reject) => (abort = () => reject(signal.reason)));
  // The budget's own timer would let the process exit before the timeout is reported.
  const letExit = remainingMs === Infinity ? undefined : startInterval(1000, () => {}, { keepAlive: true });
  signal.addEventListener('abort', abort);
  if (signal.aborted) abort();
  try {
    return await Promise.race([work, stopped]);
  } finally {
    signal.removeEventListener('abort', abort);
    letExit?.();
  }
}
