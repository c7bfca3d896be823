import { collate, isSame } from '../../../value/collation.js';
import { ValueMap } from '../../../value/value-map.js';
import type { Value } from '../../../value/value.js';
import type { BoundWindow, Expr } from '../../bind/bound.js';
import { array, constant } from '../../bind/exprs.js';
import { keyComparator, sortPaced } from '../../library/window/ordering.js';
import { mapOperands } from '../../library/window/window-call.js';
import { evaluateWindow } from '../../library/window/window-functions.js';
import type { PlanOf } from '../../plan/plan.js';
import { BATCH_BYTES, BATCH_ROWS, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { drawsSequences, withoutSeed, withSeed } from '../spill/carried-rows.js';
import { PagedList } from '../spill/paged-list.js';
import { batchesFrom, type Cursor, type SpillFile, type Tuple } from '../spill/run.js';
import type { Comparator } from '../spill/sorted-runs.js';
import { Sorter } from '../spill/sorter.js';
import { Workspace } from '../spill/workspace.js';

const ROWS_PER_PAUSE = 4096;

export function compileWindow(plan: PlanOf<'window'>, compiler: Compiler): Operator {
  const maySpill = !drawsSequences(plan);
  return plan.windows.reduce(
    (source, window) => compileOne(source, window, maySpill, compiler),
    compiler.operator(plan.input),
  );
}

/** Fills one window function's variable in every row, and gives the rows in that window's order. */
function compileOne(
  source: Operator,
  { variable, partitionBy, call }: BoundWindow,
  maySpill: boolean,
  compiler: Compiler,
): Operator {
  const slot = compiler.slotOf(variable);
  // A tuple is the operands, the partition's key and the row. The sort keys come first, where the comparator reads them.
  const operands: Expr[] = call.orderBy.map(({ key }) => key);
  const positions = mapOperands(call, (operand) =>
    operands.includes(operand) ? operands.indexOf(operand) : operands.push(operand) - 1,
  );
  const keyAt = operands.length;
  const key = partitionBy.length === 1 ? partitionBy[0] : array(partitionBy);
  const evaluate = compiler.evaluator(array([...operands, key, constant(null)]));
  const inPartition = keyComparator(call.orderBy);
  const isPartitioned = partitionBy.length > 0;
  const compare: Comparator = isPartitioned ? (a, b) => collate(a[keyAt], b[keyAt]) || inPartition(a, b) : inPartition;
  /** These rank all of a partition's values in memory. */
  const holdsOperands = call.distinct || call.aggregate?.keepsValues === true;

  /** Hashing finds the partitions faster than comparing does. */
  async function sortByPartition(tuples: Tuple[], execution: Execution): Promise<Tuple[]> {
    const partitions = new ValueMap<Tuple[]>();
    for (let at = 0; at < tuples.length; at++) {
      const tuple = tuples[at];
      if (!partitions.get(tuple[keyAt])?.push(tuple)) partitions.set(tuple[keyAt], [tuple]);
      if (at % ROWS_PER_PAUSE === ROWS_PER_PAUSE - 1) await execution.pause();
    }
    let next = 0;
    for (const members of await sortPaced([...partitions.values()], (a, b) => compare(a[0], b[0]), execution)) {
      await execution.pause();
      for (const tuple of await sortPaced(members, inPartition, execution)) tuples[next++] = tuple;
    }
    return tuples;
  }

  async function sortInput(workspace: Workspace, seed: Row, execution: Execution): Promise<Cursor> {
    // Each window starts the one before it. This empties the stack, so that a query may have thousands.
    await execution.pause();
    const sorter = new Sorter(compare, workspace, isPartitioned ? (all) => sortByPartition(all, execution) : undefined);
    for await (const rows of source(seed, execution)) {
      const lists = (await evaluate(rows, execution)) as Tuple[];
      for (let at = 0; at < rows.length; at++) {
        // A list of constants may be the same array for every row.
        const tuple = lists[at].slice();
        tuple[keyAt + 1] = withoutSeed(rows[at], seed);
        const spilling = sorter.add(tuple);
        if (spilling) await spilling;
      }
    }
    return sorter.sorted();
  }

  return async function* (seed, execution) {
    const sorting = new Workspace(execution, maySpill);
    const partition = new HeldPartition(keyAt, holdsOperands, maySpill, execution);
    let batch: Row[] = [];
    let batchBytes = 0;
    async function* finishPartition(): AsyncGenerator<Row[]> {
      const { columns, rows, bytes } = partition;
      const size = rows.length;
      execution.allocated = 0;
      const onColumns = mapOperands(positions, (position) => columns[position]);
      const results = await evaluateWindow(onColumns, size, execution, partition.newList);
      const rowBytes = (bytes + execution.allocated) / size;
      partition.hold(execution.allocated);
      execution.allocated = 0;
      for (let at = 0; at < size; at++) {
        const row = withSeed(rows[at], seed);
        row[slot] = results[at];
        if (batch.push(row) < BATCH_ROWS && (batchBytes += rowBytes) < BATCH_BYTES) continue;
        await execution.pause();
        yield batch;
        batch = [];
        batchBytes = 0;
      }
      partition.clear();
    }
    try {
      let previous: Tuple | undefined;
      for await (const tuples of batchesFrom(await sortInput(sorting, seed, execution), execution)) {
        for (const tuple of tuples) {
          if (isPartitioned && previous && !isSame(previous[keyAt], tuple[keyAt])) yield* finishPartition();
          partition.add((previous = tuple));
        }
      }
      sorting.release();
      if (previous) yield* finishPartition();
      if (batch.length > 0) yield batch;
    } finally {
      sorting.release();
      partition.clear();
    }
  };
}

/** The rows of one partition, and a column for each operand. They are arrays, or paged lists that read as arrays. */
class HeldPartition {
  columns: Value[][] = [];
  rows: Row[] = [];
  /** The size of all that was added. */
  bytes = 0;
  /** Set when the columns are paged. It makes the lists in which the function keeps something for each row. */
  newList: (<T>() => T[]) | undefined;
  private readonly workspace: Workspace;
  private home: SpillFile | undefined;

  constructor(
    private readonly width: number,
    private readonly holdsOperands: boolean,
    maySpill: boolean,
    execution: Execution,
  ) {
    this.workspace = new Workspace(execution, maySpill);
    this.clear();
  }

  add(tuple: Tuple): void {
    const { workspace, width } = this;
    const bytes = workspace.measure(tuple);
    this.bytes += bytes;
    if (!this.home && !workspace.tryAdd(bytes)) this.spill();
    if (this.home && this.holdsOperands) workspace.add(workspace.measure(tuple.slice(0, width)));
    for (let at = 0; at < width; at++) this.columns[at].push(tuple[at]);
    this.rows.push(tuple[width + 1] as Row);
  }

  /** Until the partition is cleared. */
  hold(bytes: number): void {
    this.workspace.add(bytes);
  }

  clear(): void {
    this.workspace.release();
    this.columns = Array.from({ length: this.width }, () => []);
    this.rows = [];
    this.bytes = 0;
    this.home = this.newList = undefined;
  }

  private spill(): void {
    const { workspace } = this;
    const home = (this.home = workspace.createFile());
    const paged = <T>(values: readonly T[] = []): T[] => {
      const list = new PagedList(home);
      for (const value of values) list.push(value as Value);
      return list.asArray() as T[];
    };
    this.rows = paged(this.rows);
    workspace.releaseMemory();
    if (this.holdsOperands) for (const column of this.columns) workspace.add(workspace.measure(column));
    else {
      this.columns = this.columns.map(paged);
      this.newList = paged;
    }
  }
}
