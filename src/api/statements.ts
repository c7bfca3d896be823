import { toTuffetError } from '../errors/tuffet-error.js';
import type { Execution } from '../query/execute/execution.js';
import type { Request } from '../query/request.js';
import { handOut } from '../value/boundary.js';
import { sizeOf } from '../value/size.js';
import type { Value } from '../value/value.js';
import type { Runtime } from './runtime.js';
import type { OperatorProfile, QueryResult } from './types.js';

type Meta = QueryResult<unknown>['meta'];

function metaOf(execution: Execution, started: number, resultCount: number): Meta {
  const metrics = { elapsedTime: performance.now() - started, resultCount, mutationCount: execution.mutationCount };
  const profile = execution.profile?.report() as OperatorProfile | undefined;
  return { warnings: [...execution.warnings.values()], metrics, ...(profile && { profile }) };
}

/** JSON has no MISSING, so a RAW row that is MISSING comes out as null. */
export function resultRow<Row>(value: Value): Row {
  return (handOut(value) ?? null) as Row;
}

export async function runStatement<Row>(runtime: Runtime, request: Request): Promise<QueryResult<Row>> {
  const started = performance.now();
  const { engine, begin } = runtime.loadedQueryLayer ?? (await runtime.queryLayer());
  const execution = begin(request);
  const lease = execution.budget.lease();
  const rows: Row[] = [];
  runtime.running.add(execution);
  try {
    for await (const batch of engine.run(execution)) {
      for (const value of batch) {
        // A write has checked its rows against the quota before it committed, and must not fail afterwards.
        if (execution.readOnly) lease.hold(value);
        rows.push(resultRow(value));
      }
    }
  } catch (error) {
    throw toTuffetError(error);
  } finally {
    runtime.running.delete(execution);
  }
  return { rows, meta: metaOf(execution, started, rows.length) };
}

/** It returns the warnings and metrics. `for await` drops them, and the command line takes them with `yield*`. */
export async function* streamStatement<Row>(runtime: Runtime, request: Request): AsyncGenerator<Row, Meta> {
  const started = performance.now();
  const { engine, begin } = await runtime.queryLayer();
  const execution = begin(request);
  const batches = engine.run(execution);
  try {
    for (;;) {
      // A write has committed before its first row, and must not fail afterwards.
      if (execution.readOnly !== false) runtime.checkOpen();
      runtime.running.add(execution);
      const { done, value: batch } = await runtime
        .track(batches.next())
        .finally(() => runtime.running.delete(execution));
      if (done) return metaOf(execution, started, execution.resultCount);
      for (const value of batch) {
        if (execution.readOnly) {
          execution.checkpoint();
          execution.budget.require(sizeOf(value, execution.budget.remainingBytes));
        }
        yield resultRow(value);
      }
    }
  } catch (error) {
    throw toTuffetError(error);
  } finally {
    await batches.return(undefined);
  }
}
