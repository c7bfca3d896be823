import { collate } from '../../../value/collation.js';
import { isArray, MISSING, type Value } from '../../../value/value.js';
import type { AggregateDefinition, OrderStatistic, SummarizingAggregate } from '../aggregates/definition.js';
import type { FrameExtent, Frames } from './frames.js';
import { sortPaced } from './ordering.js';
import type { Partition } from './partition.js';
import { SummaryTree } from './summary-tree.js';
import type { Column } from './window-call.js';

/** How often each rank occurs, as a Fenwick tree: a change and a look-up by position both take logarithmic time. */
class RankCounts {
  total = 0;
  private readonly sums: Int32Array;

  constructor(private readonly ranks: number) {
    this.sums = new Int32Array(ranks + 1);
  }

  change(rank: number, by: number): void {
    this.total += by;
    for (let at = rank + 1; at <= this.ranks; at += at & -at) this.sums[at] += by;
  }

  /** The rank at a position, counted from 0, if all occurrences stood in order. */
  rankAt(position: number): number {
    let rank = 0;
    let remaining = position;
    for (let step = 1 << (31 - Math.clz32(this.ranks)); step > 0; step >>>= 1) {
      if (rank + step > this.ranks || this.sums[rank + step] > remaining) continue;
      rank += step;
      remaining -= this.sums[rank];
    }
    return rank;
  }
}

const SLOT_BYTES = 8;
const IGNORED = -1;

/** The values in a frame, each known by its rank among the distinct values of the partition. */
interface Members {
  change(rank: number, by: 1 | -1): void;
  result(): Value;
}

/** For DISTINCT, MEDIAN and ARRAY_AGG: moves one frame through the partition, telling which values enter and leave. */
export async function slideAggregate(
  partition: Partition,
  frames: Frames,
  aggregate: AggregateDefinition,
  column: Column,
): Promise<Value[]> {
  const { context, call } = partition;
  const accepts = aggregate.keepsValues ? aggregate.statistic.accepts : (value: Value) => value !== MISSING;
  const { ranks, values } = await rankValues(partition, column, accepts);
  const members = aggregate.keepsValues
    ? orderedMembers(aggregate.statistic, values, partition)
    : await summarizedMembers(aggregate, values, partition);
  const occurrences = values.map(() => 0);
  let current: Value | undefined;
  const move = (row: number, by: 1 | -1): void => {
    const rank = ranks[row];
    if (rank === IGNORED) return;
    occurrences[rank] += by;
    if (call.distinct && occurrences[rank] !== (by > 0 ? 1 : 0)) return;
    members.change(rank, by);
    current = undefined;
  };

  const cursors = [new Cursor(move), new Cursor(move), new Cursor(move)];
  const results = new Array<Value>(partition.size).fill(aggregate.create().result());
  for (const row of await visitingOrder(partition, frames)) {
    if (partition.isDue()) await context.pause();
    const spans = frames.spansOf(row);
    if (spans.every(({ from, to }) => from === to)) continue;
    for (let at = 0; at < spans.length; at++) {
      while (cursors[at].stepTowards(spans[at])) if (partition.isDue()) await context.pause();
    }
    const isNew = current === undefined;
    results[row] = current ??= members.result();
    if (isNew && isArray(current) && current.length > 64) await context.pause();
  }
  return results;
}

/** A span that follows another, a row at a time. */
class Cursor {
  private from = 0;
  private to = 0;

  constructor(private readonly move: (row: number, by: 1 | -1) => void) {}

  /** False once it is there. */
  stepTowards({ from, to }: FrameExtent): boolean {
    if (this.from === this.to) this.from = this.to = from;
    if (this.from < from) this.move(this.from++, -1);
    else if (this.to > to) this.move(--this.to, -1);
    else if (this.from > from) this.move(--this.from, 1);
    else if (this.to < to) this.move(this.to++, 1);
    else return false;
    return true;
  }
}

/** Offsets that differ between rows make frames jump about. Visiting similar frames together bounds the moves. */
async function visitingOrder(partition: Partition, frames: Frames): Promise<number[]> {
  const rows = await partition.map((row) => row);
  if (frames.slide) return rows;
  const hasThreeEdges = partition.call.frame!.exclusion !== 'none';
  const block = partition.size ** (hasThreeEdges ? 2 / 3 : 1 / 2);
  const edges = await partition.map((row) => {
    const spans = frames.spansOf(row);
    const end = spans.at(-1)!.to;
    return { start: Math.floor(spans[0].from / block), end: hasThreeEdges ? Math.floor(end / block) : end };
  });
  return sortPaced(rows, (a, b) => edges[a].start - edges[b].start || edges[a].end - edges[b].end, partition.context);
}

/** The distinct accepted values in order, and each row's place among them. */
async function rankValues(
  partition: Partition,
  column: Column,
  accepts: (value: Value) => boolean,
): Promise<{ ranks: number[]; values: Value[] }> {
  const rows: number[] = [];
  const ranks = await partition.map((row) => {
    if (accepts(column[row])) rows.push(row);
    return IGNORED;
  });
  await sortPaced(rows, (a, b) => collate(column[a], column[b]), partition.context);
  const values: Value[] = [];
  await partition.repeat(rows.length, (at) => {
    if (at === 0 || collate(values.at(-1), column[rows[at]]) !== 0) values.push(column[rows[at]]);
    ranks[rows[at]] = values.length - 1;
  });
  return { ranks, values };
}

function orderedMembers(statistic: OrderStatistic, values: Column, { context }: Partition): Members {
  const counts = new RankCounts(values.length);
  const nth = (position: number): Value => values[counts.rankAt(position)];
  return {
    change: (rank, by) => counts.change(rank, by),
    result() {
      const result = statistic.pick(counts.total, nth);
      if (isArray(result)) context.allocate(result.length * SLOT_BYTES);
      return result;
    },
  };
}

/** Only for DISTINCT, where a value is in the frame at most once. */
async function summarizedMembers(
  { create }: SummarizingAggregate,
  values: Column,
  partition: Partition,
): Promise<Members> {
  const tree = new SummaryTree(
    values.map(() => MISSING),
    create,
  );
  const all = [{ from: 0, to: values.length }];
  await partition.repeat(values.length - 1, (done) => tree.prepare(values.length - 1 - done));
  return { change: (rank, by) => tree.set(rank, by > 0 ? values[rank] : MISSING), result: () => tree.resultOf(all) };
}
