import { sizeOf } from '../../../value/size.js';
import type { Value } from '../../../value/value.js';
import { factsOf } from '../../bind/walk.js';
import type { Lease } from '../../library/definition/definition.js';
import type { KeyFilter, Plan } from '../../plan/plan.js';
import type { Batches } from '../batches.js';
import type { Compiler, Operator, Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { KeySet } from '../key-set.js';

/** The part of the free memory quota that rows read ahead may take. */
const READ_AHEAD_SHARE = 1 / 8;
const ROW_BYTES = 96;

/** The rows of one side of a join, some of which have been read already. It must be closed, whether it is read or not. */
export interface ReadAhead {
  readonly batches: Batches<Row>;
  readonly isEmpty: boolean;
  close(): Promise<void>;
}

/**
 * Reads a side of a join to its end, and leaves the set of each filter's keys in the execution's memos, where the scans
 * of the other side find it. If the side turns out too large there are no sets, and those scans give every document.
 */
export function compileReadAhead(
  side: Plan,
  source: Operator,
  filters: readonly KeyFilter[],
  compiler: Compiler,
): (seed: Row, execution: Execution) => Promise<ReadAhead> {
  const evaluators = filters.map(({ key }) => compiler.evaluator(key));
  const slots = [...factsOf(side).declared].filter(({ used }) => used).map((variable) => compiler.slotOf(variable));

  function bytesOf(rows: readonly Row[], room: number): number {
    let bytes = rows.length * ROW_BYTES;
    for (let at = 0; at < rows.length && bytes <= room; at++)
      for (const slot of slots) bytes += sizeOf(rows[at][slot], room);
    return bytes;
  }

  return async (seed, execution) => {
    const rest = batchesOf(source, seed, execution);
    const lease = execution.budget.lease();
    const close = async (): Promise<void> => {
      lease.release();
      await rest.return();
    };
    const held: Row[][] = [];
    const keys = filters.map((): Value[] => []);
    let isWhole: boolean;
    try {
      for (let room = execution.budget.remainingBytes * READ_AHEAD_SHARE; ;) {
        const next = await rest.next();
        if ((isWhole = next.done === true)) break;
        const rows = next.value as Row[];
        held.push(rows);
        const bytes = bytesOf(rows, room);
        if ((room -= bytes) < 0 || bytes > execution.budget.remainingBytes) break;
        lease.add(bytes);
        for (const [at, evaluate] of evaluators.entries()) keys[at].push(...(await evaluate(rows, execution)));
      }
    } catch (error) {
      await close();
      throw error;
    }
    if (isWhole) filters.forEach((filter, at) => execution.memos.set(filter.keys, new KeySet(keys[at])));
    return { batches: replay(held, rest, lease, execution), isEmpty: held.length === 0, close };
  };
}

// V8 makes a generator function that is declared anew on each run far slower to call, so these two stand here.
async function* batchesOf(source: Operator, seed: Row, execution: Execution): AsyncGenerator<Row[], void> {
  yield* source(seed, execution);
}

async function* replay(
  held: Row[][],
  rest: AsyncIterable<Row[]>,
  lease: Lease,
  execution: Execution,
): AsyncGenerator<Row[]> {
  for (let rows = held.shift(); rows; rows = held.shift()) {
    const pausing = execution.pause();
    if (pausing) await pausing;
    yield rows;
  }
  lease.release();
  yield* rest;
}
