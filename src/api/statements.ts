import type { Runtime } from '../database/open-database.js';
import { toTuffetError } from '../errors/tuffet-error.js';
import { monotonicNow } from '../host/clock.js';
import { isReady } from '../query/execute/batches.js';
import type { Execution } from '../query/execute/execution.js';
import type { Request } from '../query/execute/request.js';
import { handOut } from '../value/boundary.js';
import { sizeOf } from '../value/size.js';
import type { Value } from '../value/value.js';
import type { OperatorProfile, QueryResult } from './types.js';

type Meta = QueryResult<unknown>['meta'];

function metaOf(execution: Execution, started: number, resultCount: number): Meta {
  const metrics = { elapsedTime: monotonicNow() - started, resultCount, mutationCount: execution.mutationCount };
  const profile = execution.profile?.report() as OperatorProfile | undefined;
  return { warnings: [...execution.warnings.values()], metrics, ...(profile && { profile }) };
}

/** JSON has no MISSING, so a RAW row that is MISSING comes out as null. */
export function resultRow<Row>(value: Value): Row {
  return (handOut(value) ?? null) as Row;
}

/** `close` waits for it. */
export function runStatement<Row>(
  runtime: Runtime,
  request: Request,
  started = monotonicNow(),
): Promise<QueryResult<Row>> {
  const layer = runtime.loadedQueryLayer;
  if (!layer) return runtime.track(runtime.queryLayer().then(() => runStatement(runtime, request, started)));
  const execution = layer.begin(request);
  const lease = execution.budget.lease();
  const rows: Row[] = [];
  const take = (batch: readonly Value[]): void => {
    for (const value of batch) {
      // A write has checked its rows against the quota before it committed, and must not fail afterwards.
      if (execution.readOnly) lease.hold(value);
      rows.push(execution.ownsRows ? (value as Row) : resultRow(value));
    }
  };
  const result = (): QueryResult<Row> => ({ rows, meta: metaOf(execution, started, rows.length) });
  try {
    const batches = layer.engine.launch(execution);
    if (!isReady(batches)) return runtime.track(takeEach(batches, take).then(result), execution);
    batches.forEach(take);
    return Promise.resolve(result());
  } catch (error) {
    return Promise.reject(toTuffetError(error));
  }
}

async function takeEach(batches: AsyncIterable<Value[]>, take: (batch: Value[]) => void): Promise<void> {
  try {
    for await (const batch of batches) take(batch);
  } catch (error) {
    throw toTuffetError(error);
  }
}

/** It returns the warnings and metrics. `for await` drops them, and the command line takes them with `yield*`. */
export async function* streamStatement<Row>(runtime: Runtime, request: Request): AsyncGenerator<Row, Meta> {
  const started = monotonicNow();
  const { engine, begin } = await runtime.queryLayer();
  const execution = begin(request);
  const batches = engine.run(execution);
  try {
    for (;;) {
      // A write has committed before its first row, and must not fail afterwards.
      if (execution.readOnly !== false) runtime.checkOpen();
      const { done, value: batch } = await runtime.track(batches.next(), execution);
      if (done) return metaOf(execution, started, execution.resultCount);
      for (const value of batch) {
        if (execution.readOnly) {
          execution.checkpoint();
          execution.budget.require(sizeOf(value, execution.budget.remainingBytes));
        }
        yield execution.ownsRows ? (value as Row) : resultRow(value);
      }
    }
  } catch (error) {
    throw toTuffetError(error);
  } finally {
    await batches.return(undefined);
  }
}
