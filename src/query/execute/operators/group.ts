import { identityOf, ValueSet } from '../../../value/value-map.js';
import type { Value } from '../../../value/value.js';
import type { BoundAggregate } from '../../bind/bound.js';
import type { Accumulator } from '../../library/aggregates/definition.js';
import type { Lease } from '../../library/definition/definition.js';
import type { PlanOf } from '../../plan/plan.js';
import { inBatches, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

const ACCUMULATOR_BYTES = 64;

interface Group {
  readonly keys: readonly Value[];
  readonly accumulators: readonly Accumulator[];
}

/** One level of maps for each key, which spares building a composite key for every row. */
type GroupTree = Map<unknown, GroupTree | Group>;

export function compileGroup({ input, keys, aggregates }: PlanOf<'group'>, compiler: Compiler): Operator {
  const source = compiler.operator(input);
  const keyEvaluators = keys.map(({ value }) => compiler.evaluator(value));
  const feeders = aggregates.map((aggregate, at) => compileFeeder(aggregate, at, compiler));
  const keySlots = keys.map(({ variable }) => compiler.slotOf(variable));
  const resultSlots = aggregates.map(({ variable }) => compiler.slotOf(variable));

  return async function* (seed, execution) {
    const lease = execution.budget.lease();
    const groups: Group[] = [];
    const tree: GroupTree = new Map();
    const addGroup = (values: Value[]): Group => {
      lease.hold(values);
      lease.add(ACCUMULATOR_BYTES * (aggregates.length + 1));
      groups.push({ keys: values, accumulators: aggregates.map((aggregate) => createAccumulator(aggregate, lease)) });
      return groups[groups.length - 1];
    };
    try {
      // With no GROUP BY there is one group, even of no rows.
      const only = keys.length === 0 ? addGroup([]) : undefined;
      for await (const rows of source(seed, execution)) {
        const columns: Value[][] = [];
        for (const evaluate of keyEvaluators) columns.push(await evaluate(rows, execution));
        const owners = only ? new Array<Group>(rows.length).fill(only) : findGroups(tree, columns, addGroup);
        for (const feed of feeders) await feed(rows, owners, execution);
      }
      for (const batch of inBatches(groups)) {
        await execution.pause();
        yield batch.map((group) => {
          const row = seed.slice();
          keySlots.forEach((slot, at) => (row[slot] = group.keys[at]));
          resultSlots.forEach((slot, at) => (row[slot] = group.accumulators[at].result()));
          return row;
        });
      }
    } finally {
      lease.release();
    }
  };
}

// The loops over rows are plain functions, which V8 optimizes far better than the body of a generator.
function findGroups(tree: GroupTree, columns: readonly Value[][], addGroup: (keys: Value[]) => Group): Group[] {
  const owners = new Array<Group>(columns[0].length);
  for (let row = 0; row < owners.length; row++) owners[row] = findGroup(tree, columns, row, addGroup);
  return owners;
}

function accumulate(owners: readonly Group[], index: number, values: readonly Value[]): void {
  for (let at = 0; at < values.length; at++) owners[at].accumulators[index].add(values[at]);
}

function findGroup(
  tree: GroupTree,
  columns: readonly Value[][],
  row: number,
  addGroup: (keys: Value[]) => Group,
): Group {
  let node: GroupTree | Group = tree;
  for (let key = 0; key < columns.length; key++) {
    const level = node as GroupTree;
    const identity = identityOf(columns[key][row]);
    let next = level.get(identity);
    if (!next) level.set(identity, (next = key < columns.length - 1 ? new Map() : addGroup(keysAt(columns, row))));
    node = next;
  }
  return node as Group;
}

function keysAt(columns: readonly Value[][], row: number): Value[] {
  return columns.map((column) => column[row]);
}

function createAccumulator({ definition, distinct }: BoundAggregate, lease: Lease): Accumulator {
  const accumulator = definition.create();
  if (!distinct && !definition.keepsValues) return accumulator;
  const seen = distinct ? new ValueSet() : undefined;
  return {
    add(value) {
      if (!seen) lease.hold(value);
      if (!seen || lease.admit(seen, value)) accumulator.add(value);
    },
    result: () => accumulator.result(),
  };
}

/** Adds a batch of rows to one aggregate of the groups that own them. */
function compileFeeder(
  { argument, filter }: BoundAggregate,
  index: number,
  compiler: Compiler,
): (rows: Row[], owners: Group[], execution: Execution) => Promise<void> {
  const evaluate = compiler.evaluator(argument);
  const test = filter && compiler.test(filter);
  return async (allRows, allOwners, execution) => {
    const verdicts = test && (await test(allRows, execution));
    const rows = verdicts ? allRows.filter((_, at) => verdicts[at]) : allRows;
    const owners = verdicts ? allOwners.filter((_, at) => verdicts[at]) : allOwners;
    accumulate(owners, index, await evaluate(rows, execution));
  };
}
