import { ValueMap, ValueSet } from '../../../value/value-map.js';
import type { Value } from '../../../value/value.js';
import type { Lease } from '../../library/definition/definition.js';
import type { SetChain, Union } from '../../plan/plan.js';
import type { Batches } from '../batches.js';
import type { Compiler, Operator, Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { distinctBy } from './row-by-row.js';
import { rowsOf } from './unnest.js';

/** Decides which rows get past one operation. `position` is where the operation stands in the chain. */
interface Gate {
  readonly position: number;
  readonly admits: (value: Value) => boolean;
}

/** Streams the first operand and those of the unions, each through the gates of the operations after it. */
export function compileSetChain({ variable, first, operations }: SetChain, compiler: Compiler): Operator {
  const slot = compiler.slotOf(variable);
  const steps = [{ operator: 'union', all: true, operand: first }, ...operations].map((step) => ({
    ...step,
    stream: compiler.stream(step.operand),
  }));

  async function openGates(seed: Row, execution: Execution, lease: Lease): Promise<Gate[]> {
    const gates: Gate[] = [];
    // Until an operation counts copies, a later removal of duplicates makes every earlier one needless.
    let deduplicatedLater = false;
    for (const [position, { operator, all, stream }] of [...steps.entries()].reverse()) {
      const seen = new ValueSet();
      if (!all && !deduplicatedLater) gates.push({ position, admits: (value) => lease.admit(seen, value) });
      if (operator !== 'union') {
        const copies = await countCopies(stream(seed, execution), lease);
        gates.push({ position, admits: (value) => takeCopy(copies, value, all) === (operator === 'intersect') });
      }
      deduplicatedLater = !all || (deduplicatedLater && operator === 'union');
    }
    return gates.reverse();
  }

  async function* values(seed: Row, execution: Execution): AsyncGenerator<Value[]> {
    const lease = execution.budget.lease();
    try {
      const gates = await openGates(seed, execution, lease);
      for (const [position, { operator, stream }] of steps.entries()) {
        if (operator !== 'union') continue;
        const later = gates.filter((gate) => gate.position >= position);
        for await (const batch of stream(seed, execution))
          yield batch.filter((value) => later.every(({ admits }) => admits(value)));
      }
    } finally {
      lease.release();
    }
  }

  return (seed, execution) => rowsOf(values(seed, execution), seed, slot, execution);
}

async function countCopies(batches: Batches<Value>, lease: Lease): Promise<ValueMap<{ count: number }>> {
  const copies = new ValueMap<{ count: number }>();
  for await (const batch of batches) {
    for (const value of batch) {
      const known = copies.get(value);
      if (known) known.count++;
      else {
        lease.hold(value);
        copies.set(value, { count: 1 });
      }
    }
  }
  return copies;
}

/** Whether the operand has the value. With ALL, each of its copies answers once. */
function takeCopy(copies: ValueMap<{ count: number }>, value: Value, all: boolean): boolean {
  const known = copies.get(value);
  return known !== undefined && (!all || known.count-- > 0);
}

export function compileUnion({ inputs, key }: Union, compiler: Compiler): Operator {
  const sources = inputs.map((input) => compiler.operator(input));
  const all: Operator = async function* (seed, execution) {
    for (const source of sources) yield* source(seed, execution);
  };
  return key ? distinctBy(all, compiler.evaluator(key)) : all;
}
