import { firstWhere } from '../../../value/first-where.js';
import { add, subtract } from '../../../value/numbers.js';
import { isNumeric, MISSING, type Numeric } from '../../../value/value.js';
import { distanceIn, requireAmount } from './amounts.js';
import { keyComparator } from './ordering.js';
import type { Partition, Peers } from './partition.js';
import type { Column, Frame, FrameBound } from './window-call.js';

/** The rows from `from` up to, but not including, `to`. */
export interface FrameExtent {
  readonly from: number;
  readonly to: number;
}

/** The frame of each row of a partition. */
export interface Frames {
  /** No offset differs between rows, so each span of the frames that are not empty only moves forward. */
  readonly slide: boolean;
  /** They slide, start at the first row and exclude nothing. */
  readonly grow: boolean;
  /**
   * The frame's spans in order: one, or with EXCLUDE those before, at and after the row. Any may be empty.
   * `position` is where the row stands if the caller has reordered peers.
   */
  spansOf(row: number, position?: number): FrameExtent[];
}

const UP_TO_PEERS: Frame<never> = {
  unit: 'range',
  start: { kind: 'unboundedPreceding' },
  end: { kind: 'currentRow' },
  exclusion: 'none',
};

export const WHOLE_PARTITION: Frame<never> = { ...UP_TO_PEERS, end: { kind: 'unboundedFollowing' } };

export async function framesOf(partition: Partition, implied: Frame<never> = UP_TO_PEERS): Promise<Frames> {
  const frame = partition.call.frame ?? implied;
  const { unit, exclusion } = frame;
  const peers = await partition.peers();
  const offsets = [frame.start, frame.end].flatMap((bound) => ('offset' in bound ? [bound.offset] : []));
  const startOf = edgeFinder(partition, peers, frame, frame.start, 0);
  const endOf = edgeFinder(partition, peers, frame, frame.end, 1);
  const slide = offsets.every((column) => column.every((offset) => offset === column[0]));
  const measured = unit === 'range' && offsets.length > 0 ? partition.call.orderBy[0].key : undefined;

  const spansOf = (row: number, position = row): FrameExtent[] => {
    // No distance from a string or the like can be measured, so its frame is empty.
    const isEmpty = measured && !isNumeric(measured[row] ?? 0);
    const from = isEmpty ? 0 : startOf(row);
    const to = isEmpty ? 0 : Math.max(from, endOf(row));
    if (exclusion === 'none') return [{ from, to }];
    const within = (at: number): number => Math.min(Math.max(at, from), to);
    const group = peers.groupOf[row];
    const itself = { from: within(position), to: within(position + 1) };
    const cut =
      exclusion === 'currentRow' ? itself : { from: within(peers.starts[group]), to: within(peers.starts[group + 1]) };
    return [{ from, to: cut.from }, exclusion === 'ties' ? itself : { from, to: from }, { from: cut.to, to }];
  };
  return { slide, grow: slide && frame.start.kind === 'unboundedPreceding' && exclusion === 'none', spansOf };
}

/** `side` is 0 for the first row at the bound, and 1 for the row after the last. */
function edgeFinder(
  { size, call }: Partition,
  { groupOf, starts }: Peers,
  { unit }: Frame<Column>,
  bound: FrameBound<Column>,
  side: 0 | 1,
): (row: number) => number {
  const peerEdge = (row: number): number => starts[groupOf[row] + side];
  if (!('offset' in bound)) {
    if (bound.kind === 'currentRow') return unit === 'rows' ? (row) => row + side : peerEdge;
    return bound.kind === 'unboundedPreceding' ? () => 0 : () => size;
  }
  const isAhead = bound.kind === 'following';
  const offsetAt = (row: number): Numeric => requireAmount(bound.offset[row], distanceIn(unit));
  const move = (from: number, row: number, limit: number): number =>
    Math.min(Math.max(from + side + (isAhead ? 1 : -1) * Number(offsetAt(row)), 0), limit);
  if (unit === 'rows') return (row) => move(row, row, size);
  if (unit === 'groups') return (row) => starts[move(groupOf[row], row, starts.length - 1)];

  const [{ key, descending }] = call.orderBy;
  const compare = keyComparator(call.orderBy);
  return (row) => {
    const value = key[row];
    const offset = offsetAt(row);
    if (value === null || value === MISSING) return peerEdge(row);
    const target = [(isAhead === descending ? subtract : add)(value as Numeric, offset)];
    return firstWhere(size, (at) => (side === 0 ? compare([key[at]], target) >= 0 : compare([key[at]], target) > 0));
  };
}
