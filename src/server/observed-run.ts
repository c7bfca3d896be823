import type { Runtime } from '../database/open-database.js';
import type { Execution } from '../query/execute/execution.js';
import type { Statement } from '../query/syntax/ast/statement.js';

/** What a response needs to know of a statement beyond its rows. The engine fills it in as the statement starts. */
export interface ObservedRun {
  execution?: Execution;
  statement?: Statement;
  /** What an EXECUTE runs. */
  executed?: Statement;
}

/** Follows the statement that is about to be run with `signal`, which spares parsing it a second time. */
export async function observeRun(runtime: Runtime, signal: AbortSignal): Promise<ObservedRun> {
  const run: ObservedRun = {};
  (await runtime.service(createObserver)).set(signal, run);
  return run;
}

async function createObserver(runtime: Runtime): Promise<WeakMap<AbortSignal, ObservedRun>> {
  const runs = new WeakMap<AbortSignal, ObservedRun>();
  (await runtime.queryLayer()).engine.listeners.push({
    admit(statement, _, execution) {
      const run = execution.request.signal && runs.get(execution.request.signal);
      if (!run) return;
      run.execution ??= execution;
      run.statement ??= statement;
      if (run.statement.kind === 'execute' && execution.depth === 1) run.executed = statement;
    },
  });
  return runs;
}
