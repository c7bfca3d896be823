import type { Value } from '../../../value/value.js';
import { requireAmount, TILES } from './amounts.js';
import type { Partition } from './partition.js';

/** Where a row's peers stand: how many rows come before them, how many up to their end, and how many groups before. */
type Standing = (before: number, upTo: number, groupsBefore: number, size: number) => number;

export function ranking(standing: Standing): (partition: Partition) => Promise<Value[]> {
  return async (partition) => {
    const { groupOf, starts } = await partition.peers();
    return partition.map((row) => {
      const group = groupOf[row];
      return standing(starts[group], starts[group + 1], group, partition.size);
    });
  };
}

export function tiles(partition: Partition): Promise<Value[]> {
  const { size, call } = partition;
  const count = Math.min(size, Math.trunc(Number(requireAmount(call.args[0][0], TILES))));
  const smaller = Math.floor(size / count);
  const largerTiles = size % count;
  const inLargerTiles = largerTiles * (smaller + 1);
  return partition.map(
    (row) => 1 + Math.floor(row < inLargerTiles ? row / (smaller + 1) : (row - largerTiles) / smaller),
  );
}
