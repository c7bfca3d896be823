import type { Value } from '../../../value/value.js';
import { requireAmount, STEP, TILES, type Amount } from './amounts.js';
import { neighbours, nthValues } from './navigation.js';
import { Partition } from './partition.js';
import { ratiosToReport, windowAggregate } from './window-aggregate.js';
import type { Column, WindowCall, WindowContext } from './window-call.js';

/** Where a row's peers stand: how many rows come before them, how many up to their end, and how many groups before. */
type Standing = (before: number, upTo: number, groupsBefore: number, size: number) => number;

function ranking(standing: Standing): (partition: Partition) => Promise<Value[]> {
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

/** A function that exists only with OVER. */
export interface WindowFunction {
  /** Upper-case. */
  readonly name: string;
  /** One sentence, for the reference page and completion. */
  readonly description: string;
  readonly parameters: readonly { readonly name: string; readonly optional?: true; readonly amount?: Amount }[];
  readonly needsOrder?: true;
  readonly takesFrame?: true;
  /** RESPECT NULLS and IGNORE NULLS. */
  readonly takesNulls?: true;
  readonly evaluate: (partition: Partition) => Promise<Value[]>;
}

const VALUE = { name: 'value' };
const RANKING = { parameters: [], needsOrder: true } as const;
const IN_FRAME = { parameters: [VALUE], takesFrame: true, takesNulls: true } as const;
const NEIGHBOUR = {
  parameters: [VALUE, { name: 'offset', optional: true, amount: STEP }, { name: 'default', optional: true }],
  needsOrder: true,
  takesNulls: true,
} as const;

export const WINDOW_FUNCTIONS: readonly WindowFunction[] = [
  {
    name: 'CUME_DIST',
    description: 'The share of the partition that comes before the row or ties with it.',
    ...RANKING,
    evaluate: ranking((_before, upTo, _groups, size) => upTo / size),
  },
  {
    name: 'DENSE_RANK',
    description: "The row's rank from 1. Ties share a rank, and leave no gap.",
    ...RANKING,
    evaluate: ranking((_before, _upTo, groups) => groups + 1),
  },
  {
    name: 'FIRST_VALUE',
    description: 'The value in the first row of the frame.',
    ...IN_FRAME,
    evaluate: (partition) => nthValues(partition, 'first'),
  },
  {
    name: 'LAG',
    description: 'The value `offset` rows earlier (1 unless given), or `default` if there is no such row.',
    ...NEIGHBOUR,
    evaluate: (partition) => neighbours(partition, -1),
  },
  {
    name: 'LAST_VALUE',
    description: 'The value in the last row of the frame.',
    ...IN_FRAME,
    evaluate: (partition) => nthValues(partition, 'last'),
  },
  {
    name: 'LEAD',
    description: 'The value `offset` rows later (1 unless given), or `default` if there is no such row.',
    ...NEIGHBOUR,
    evaluate: (partition) => neighbours(partition, 1),
  },
  {
    name: 'NTH_VALUE',
    description: 'The value in row `offset` of the frame, counted from 1, FROM FIRST or FROM LAST.',
    ...IN_FRAME,
    parameters: [VALUE, { name: 'offset', amount: STEP }],
    evaluate: (partition) => nthValues(partition, partition.call.from ?? 'first'),
  },
  {
    name: 'NTILE',
    description: "The row's tile from 1, when the partition is cut into even tiles with the larger ones first.",
    parameters: [{ name: 'tiles', amount: TILES }],
    needsOrder: true,
    evaluate: tiles,
  },
  {
    name: 'PERCENT_RANK',
    description: 'The share of the other rows of the partition that come before the row.',
    ...RANKING,
    evaluate: ranking((before, _upTo, _groups, size) => before / Math.max(1, size - 1)),
  },
  {
    name: 'RANK',
    description: "The row's rank from 1. Ties share a rank, and leave a gap after it.",
    ...RANKING,
    evaluate: ranking((before) => before + 1),
  },
  {
    name: 'RATIO_TO_REPORT',
    description: 'The value divided by its sum over the frame, or over the partition if no frame is given.',
    parameters: [VALUE],
    takesFrame: true,
    evaluate: ratiosToReport,
  },
  {
    name: 'ROW_NUMBER',
    description: "The row's position in its partition, from 1.",
    parameters: [],
    evaluate: (partition) => partition.map((row) => row + 1),
  },
];

const byName = new Map(WINDOW_FUNCTIONS.map((definition) => [definition.name, definition]));

export function findWindowFunction(upperCaseName: string): WindowFunction | undefined {
  return byName.get(upperCaseName);
}

export function isWindowFunction(upperCaseName: string): boolean {
  return byName.has(upperCaseName);
}

/** The call's value for each of the `size` rows of one partition, which are in the window's order. */
export function evaluateWindow(
  call: WindowCall<Column>,
  size: number,
  context: WindowContext,
  newPagedList?: <T>() => T[],
): Promise<Value[]> {
  const partition = new Partition(call, size, context, newPagedList);
  return call.aggregate ? windowAggregate(partition, call.aggregate) : byName.get(call.name)!.evaluate(partition);
}
