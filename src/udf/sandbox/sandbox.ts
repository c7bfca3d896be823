import { failure, messageOf } from '../../errors/tuffet-error.js';
import type { Value } from '../../value/value.js';
import { Exchange, type Caller } from './exchange.js';
import { stoppedError } from './failures.js';
import { ThreadPool } from './pool.js';
import type { Program, SandboxLimits } from './program.js';

/** How many JavaScript functions may run inside one another, through statements. */
const MAX_DEPTH = 50;

/** Runs JavaScript functions in QuickJS, on other threads, so that nothing they do can hold up this one. */
export class Sandbox {
  private readonly pool: ThreadPool;

  constructor(private readonly limits: SandboxLimits) {
    this.pool = new ThreadPool(limits.memoryBytes);
  }

  /**
   * Calls the function for each list of arguments in turn, because one trip to a thread costs as much as many simple
   * calls. When the results are large, it gives only the first few.
   */
  async call(program: Program, calls: readonly (readonly Value[])[], caller: Caller): Promise<Value[]> {
    const { outer, signal } = caller;
    signal.throwIfAborted();
    if (outer && outer.depth + 1 >= MAX_DEPTH) {
      const problem = `Error executing function '${program.name}': ${MAX_DEPTH} nested JavaScript calls is the limit.`;
      throw failure('functionsTooDeep', `${problem} Give the recursion an end.`);
    }
    if (outer?.canLend) {
      outer.canLend = false;
      return new Exchange(outer.thread, program, caller, this.limits).run(calls).finally(() => (outer.canLend = true));
    }
    const thread = await this.pool.take(signal, caller.holdsWriter).catch((cause) => {
      signal.throwIfAborted();
      throw stoppedError(program, `The sandbox cannot start: ${messageOf(cause)}`, cause);
    });
    return new Exchange(thread, program, caller, this.limits).run(calls).finally(() => this.pool.giveBack(thread));
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
