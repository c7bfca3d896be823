import { collate } from '../../../value/collation.js';
import { ValueMap } from '../../../value/value-map.js';
import type { Value } from '../../../value/value.js';
import type { BoundWindow, Expr } from '../../bind/bound.js';
import { array } from '../../bind/exprs.js';
import { factsOf } from '../../bind/walk.js';
import type { Lease } from '../../library/definition/definition.js';
import { keyComparator, sortPaced } from '../../library/window/ordering.js';
import { mapOperands } from '../../library/window/window-call.js';
import { evaluateWindow } from '../../library/window/window-functions.js';
import type { PlanOf } from '../../plan/plan.js';
import { collect, inBatches, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

const ROWS_PER_PAUSE = 4096;

interface Member {
  readonly row: Row;
  readonly values: readonly Value[];
}

export function compileWindow({ input, windows }: PlanOf<'window'>, compiler: Compiler): Operator {
  const source = compiler.operator(input);
  const steps = windows.map((window) => compileOne(window, compiler));
  const slots = [...factsOf(input).declared].filter(({ used }) => used).map((variable) => compiler.slotOf(variable));
  return async function* (seed, execution) {
    const lease = execution.budget.lease();
    try {
      let rows = await collect(source(seed, execution), (row) => lease.hold(slots.map((slot) => row[slot])));
      for (const step of steps) rows = await step(rows, execution, lease);
      for (const batch of inBatches(rows)) {
        await execution.pause();
        yield batch;
      }
    } finally {
      lease.release();
    }
  };
}

/** Fills one window function's variable in every row, and returns the rows in that window's order. `held` pays for results. */
function compileOne(
  { variable, partitionBy, call }: BoundWindow,
  compiler: Compiler,
): (rows: Row[], execution: Execution, held: Lease) => Promise<Row[]> {
  const slot = compiler.slotOf(variable);
  // The sort keys come first, where the comparator reads them.
  const operands: Expr[] = call.orderBy.map(({ key }) => key);
  const positions = mapOperands(call, (operand) =>
    operands.includes(operand) ? operands.indexOf(operand) : operands.push(operand) - 1,
  );
  const partitionAt = operands.push(array(partitionBy)) - 1;
  const evaluate = compiler.evaluator(array(operands));
  const compare = keyComparator(call.orderBy);

  return async (rows, execution, held) => {
    const partitions = new ValueMap<Member[]>();
    const lease = execution.budget.lease();
    const ordered: Row[] = [];
    try {
      for (const batch of inBatches(rows)) {
        await execution.pause();
        ((await evaluate(batch, execution)) as Value[][]).forEach((values, at) => {
          lease.hold(values);
          const member = { row: batch[at], values };
          if (!partitions.get(values[partitionAt])?.push(member)) partitions.set(values[partitionAt], [member]);
        });
      }
      const byKey = (a: Member[], b: Member[]): number => collate(a[0].values[partitionAt], b[0].values[partitionAt]);
      for (const members of await sortPaced([...partitions.values()], byKey, execution)) {
        await execution.pause();
        await sortPaced(members, (a, b) => compare(a.values, b.values), execution);
        const columns = operands.map((): Value[] => []);
        for (let at = 0; at < members.length; at++) {
          for (let position = 0; position < partitionAt; position++)
            columns[position].push(members[at].values[position]);
          if (at % ROWS_PER_PAUSE === ROWS_PER_PAUSE - 1) await execution.pause();
        }
        execution.allocated = 0;
        const onColumns = mapOperands(positions, (position) => columns[position]);
        const results = await evaluateWindow(onColumns, members.length, execution);
        held.add(execution.allocated);
        execution.allocated = 0;
        for (let at = 0; at < members.length; at++) {
          members[at].row[slot] = results[at];
          if (ordered.push(members[at].row) % ROWS_PER_PAUSE === 0) await execution.pause();
        }
      }
      return ordered;
    } finally {
      lease.release();
    }
  };
}
