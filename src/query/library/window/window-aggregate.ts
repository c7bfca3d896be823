import { divide } from '../../../value/numbers.js';
import { ValueSet } from '../../../value/value-map.js';
import { isNumeric, isTruthy, MISSING, type Value } from '../../../value/value.js';
import { findAggregate } from '../aggregates/aggregates.js';
import type { AggregateDefinition, SummarizingAggregate } from '../aggregates/definition.js';
import { framesOf, WHOLE_PARTITION, type Frames } from './frames.js';
import type { Partition } from './partition.js';
import { slideAggregate } from './sliding.js';
import { SummaryTree } from './summary-tree.js';
import type { Column } from './window-call.js';

/** The tree of a paged partition keeps one node for so many rows. */
const ROWS_PER_NODE = 256;

export async function windowAggregate(partition: Partition, aggregate: AggregateDefinition): Promise<Value[]> {
  const { args, filter } = partition.call;
  const column = filter ? await partition.map((row) => (isTruthy(filter[row]) ? args[0][row] : MISSING)) : args[0];
  return aggregateFrames(partition, await framesOf(partition), aggregate, column);
}

export async function ratiosToReport(partition: Partition): Promise<Value[]> {
  const [column] = partition.call.args;
  const sums = await aggregateFrames(
    partition,
    await framesOf(partition, WHOLE_PARTITION),
    findAggregate('SUM')!,
    column,
  );
  return partition.map((row) => {
    const value = column[row];
    const sum = sums[row];
    return isNumeric(value) && isNumeric(sum) ? divide(value, sum) : null;
  });
}

async function aggregateFrames(
  partition: Partition,
  frames: Frames,
  aggregate: AggregateDefinition,
  column: Column,
): Promise<Value[]> {
  if (!aggregate.keepsValues && frames.grow) return accumulate(partition, frames, aggregate, column);
  if (aggregate.keepsValues || partition.call.distinct) return slideAggregate(partition, frames, aggregate, column);
  const kept = Math.ceil(column.length / (partition.newPagedList ? ROWS_PER_NODE : 1));
  const tree = new SummaryTree(column as Value[], aggregate.create, kept);
  await partition.repeat(kept - 1, (done) => tree.prepare(kept - 1 - done));
  return partition.map((row) => tree.resultOf(frames.spansOf(row)));
}

/** Running totals and whole partitions, which no value ever leaves. */
async function accumulate(
  partition: Partition,
  frames: Frames,
  { create }: SummarizingAggregate,
  column: Column,
): Promise<Value[]> {
  const summary = create();
  const ofNothing = summary.result();
  const seen = partition.call.distinct ? new ValueSet() : undefined;
  const running = await partition.map((row) => {
    if (!seen || seen.add(column[row])) summary.add(column[row]);
    return summary.result();
  });
  return partition.map((row) => {
    const [{ to }] = frames.spansOf(row);
    return to === 0 ? ofNothing : running[to - 1];
  });
}
