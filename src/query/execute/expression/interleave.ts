import { MIB } from '../../../value/limits.js';
import { sizeOf } from '../../../value/size.js';
import type { Value } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import { factsOf, rewrite } from '../../bind/walk.js';
import type { FunctionDefinition } from '../../library/definition/definition.js';
import type { Evaluator, Row } from '../compiler.js';
import type { Execution } from '../execution.js';

/** No further row starts while the waiting ones hold this much. */
const WAITING_BYTES = MIB;

type Definition = FunctionDefinition<Execution>;

/** Evaluates an expression on one row. It yields each call of a function that has a `batch`, and gets the result. */
export type RowSteps<Result> = (row: Row, execution: Execution) => Steps<Result>;
type Steps<Result> = AsyncGenerator<readonly [Definition, Value[]], Result, Value>;

interface Task<Result> {
  readonly at: number;
  readonly steps: Steps<Result>;
  args: Value[];
  /** Its own `execution.allocated`. */
  allocated: number;
  /** That and its arguments, while it waits. */
  bytes: number;
}

/** Subqueries do not count: they have batches of their own. */
export function hasBatchedCall(expr: Expr): boolean {
  let found = false;
  rewrite(expr, (part) => {
    found ||= part.kind === 'call' && part.definition.batch !== undefined;
    return found || part.kind === 'subquery' || !factsOf(part).asynchronous ? part : undefined;
  });
  return found;
}

/**
 * Takes each row as far as its next call, then makes the waiting calls of one function together. Only one row runs
 * at a time, and a call that a row's CASE or AND does not reach is never made.
 */
export function interleave<Result>(start: RowSteps<Result>): Evaluator<Result> {
  return async (rows, execution) => {
    const results = new Array<Result>(rows.length);
    const waiting = new Map<Definition, Task<Result>[]>();
    const lease = execution.budget.lease();
    let started = 0;
    let waitingBytes = 0;
    let keptBytes = 0;

    function wait(definition: Definition, task: Task<Result>): void {
      if (!waiting.get(definition)?.push(task)) waiting.set(definition, [task]);
    }

    function resume(task: Task<Result>, value?: Value): ReturnType<Steps<Result>['next']> {
      lease.add(-task.bytes);
      waitingBytes -= task.bytes;
      execution.allocated = task.allocated;
      if (value !== undefined) execution.allocate(sizeOf(value, execution.budget.remainingBytes));
      return task.steps.next(value);
    }

    function suspend(task: Task<Result>, step: Awaited<ReturnType<typeof resume>>): void {
      if (step.done) {
        const bytes = execution.allocated > 0 ? sizeOf(step.value as Value, execution.budget.remainingBytes) : 0;
        lease.add(bytes);
        keptBytes += bytes;
        results[task.at] = step.value;
        return;
      }
      task.args = step.value[1];
      task.allocated = execution.allocated;
      task.bytes = Math.max(task.allocated, sizeOf(task.args, WAITING_BYTES));
      lease.add(task.bytes);
      waitingBytes += task.bytes;
      wait(step.value[0], task);
    }

    try {
      while (started < rows.length || waiting.size > 0) {
        while (started < rows.length && waitingBytes < WAITING_BYTES) {
          const task = { at: started, steps: start(rows[started++], execution), args: [], allocated: 0, bytes: 0 };
          suspend(task, await resume(task));
        }
        for (const [definition, tasks] of [...waiting]) {
          waiting.delete(definition);
          await execution.pause();
          const values = await definition.batch!(
            tasks.map(({ args }) => args),
            execution,
          );
          for (const [at, task] of tasks.entries()) {
            if (at < values.length) suspend(task, await resume(task, values[at]));
            else wait(definition, task);
          }
        }
      }
    } finally {
      lease.release();
    }
    execution.allocated = keptBytes;
    return results;
  };
}
