import { collate } from '../../../value/collation.js';
import { sizeOf } from '../../../value/size.js';
import { MISSING, type Value } from '../../../value/value.js';
import { requireAmount, STEP } from './amounts.js';
import { framesOf } from './frames.js';
import { sortPaced } from './ordering.js';
import type { Partition } from './partition.js';
import type { Column } from './window-call.js';

/** What sorting takes for each peer, beside its value. */
const PEER_BYTES = 24;

/** The values that count towards an offset: with IGNORE NULLS, only those that are neither NULL nor MISSING. */
interface Counted {
  readonly values: Column;
  /** How many of them stand before a row. */
  before(row: number): number;
}

/** LAG looks back (-1) and LEAD looks ahead (1). */
export async function neighbours(partition: Partition, direction: 1 | -1): Promise<Value[]> {
  const [column, offsets, defaults] = partition.call.args;
  const { values, before } = await counted(partition, column);
  return partition.map((row) => {
    const offset = offsetAt(offsets, row);
    const at = direction < 0 ? before(row) - offset : before(row + 1) + offset - 1;
    if (at >= 0 && at < values.length) return values[at];
    return defaults ? defaults[row] : null;
  });
}

/** FIRST_VALUE and LAST_VALUE are NTH_VALUE with no offset. */
export async function nthValues(partition: Partition, from: 'first' | 'last'): Promise<Value[]> {
  const [column, offsets] = partition.call.args;
  const frames = await framesOf(partition);
  const { ordered, positions } = await breakTies(partition, column);
  const { values, before } = await counted(partition, ordered);
  return partition.map((row) => {
    let skip = offsetAt(offsets, row) - 1;
    const spans = frames.spansOf(row, positions?.[row]);
    for (const span of from === 'last' ? spans.reverse() : spans) {
      const first = before(span.from);
      const end = before(span.to);
      if (skip < end - first) return values[from === 'last' ? end - 1 - skip : first + skip] ?? null;
      skip -= end - first;
    }
    return null;
  });
}

function offsetAt(offsets: Column | undefined, row: number): number {
  return offsets ? Number(requireAmount(offsets[row], STEP)) : 1;
}

async function counted(partition: Partition, column: Column): Promise<Counted> {
  if (partition.call.nulls !== 'ignore') return { values: column, before: (row) => row };
  const values = partition.newList<Value>();
  const upTo = await partition.map((row) =>
    column[row] === null || column[row] === MISSING ? values.length : values.push(column[row]),
  );
  return { values, before: (row) => (row === 0 ? 0 : upTo[row - 1]) };
}

/** In a RANGE or GROUPS frame, peers count in the order of their values, which makes the result deterministic. */
async function breakTies(partition: Partition, column: Column): Promise<{ ordered: Column; positions?: number[] }> {
  const { call, size, context } = partition;
  const { starts } = await partition.peers();
  if (call.orderBy.length === 0 || call.frame?.unit === 'rows' || starts.length > size) return { ordered: column };
  const ordered = partition.newList<Value>();
  const positions = partition.newList<number>();
  let mostBytes = 0;
  for (let group = 0; group + 1 < starts.length; group++) {
    const first = starts[group];
    const peers: Value[] = [];
    let bytes = 0;
    await partition.repeat(starts[group + 1] - first, (at) => {
      peers.push(column[first + at]);
      // Only a paged partition has not paid for its values.
      if (partition.newPagedList) bytes += PEER_BYTES + sizeOf(peers[at]);
      if (bytes > mostBytes) context.allocate(bytes - mostBytes);
      mostBytes = Math.max(mostBytes, bytes);
    });
    const order = await sortPaced([...peers.keys()], (a, b) => collate(peers[a], peers[b]), context);
    const places = order.slice();
    order.forEach((peer, place) => (places[peer] = place));
    await partition.repeat(peers.length, (at) => {
      ordered.push(peers[order[at]]);
      positions.push(first + places[at]);
    });
  }
  return { ordered, positions };
}
