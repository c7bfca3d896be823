import type { Value } from '../../../value/value.js';
import type { SetChain, Union } from '../../plan/plan.js';
import type { Batches } from '../batches.js';
import type { Compiler, Operator, Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { DistinctFilter, OperandFilter, type ValueFilter } from '../spill/value-filters.js';
import { distinctBy } from './row-by-row.js';
import { rowsOf } from './unnest.js';

/** Decides which rows get past one operation. `position` is where the operation stands in the chain. */
interface Gate {
  readonly position: number;
  readonly filter: ValueFilter;
}

/** Streams the first operand and those of the unions, each through the gates of the operations after it. */
export function compileSetChain({ variable, first, operations }: SetChain, compiler: Compiler): Operator {
  const slot = compiler.slotOf(variable);
  const steps = [{ operator: 'union', all: true, operand: first }, ...operations].map((step) => ({
    ...step,
    stream: compiler.stream(step.operand),
  }));

  /** Fills `gates`, so that the caller can release those that were made before a failure. */
  async function openGates(gates: Gate[], seed: Row, execution: Execution): Promise<void> {
    // Until an operation counts copies, a later removal of duplicates makes every earlier one needless.
    let deduplicatedLater = false;
    for (const [position, { operator, all, stream }] of [...steps.entries()].reverse()) {
      if (!all && !deduplicatedLater) gates.push({ position, filter: new DistinctFilter(execution) });
      if (operator !== 'union') {
        const filter = new OperandFilter(execution, operator === 'intersect', all);
        gates.push({ position, filter });
        for await (const batch of stream(seed, execution)) for (const value of batch) filter.count(value);
      }
      deduplicatedLater = !all || (deduplicatedLater && operator === 'union');
    }
    gates.reverse();
  }

  async function* values(seed: Row, execution: Execution): AsyncGenerator<Value[]> {
    const gates: Gate[] = [];
    try {
      await openGates(gates, seed, execution);
      for (const [position, { operator, stream }] of steps.entries()) {
        if (operator === 'union') yield* through(gates, stream(seed, execution));
        // Nothing more comes to the gates of this operation, so they can give what they have put aside.
        while (gates[0]?.position === position) {
          yield* through(gates.slice(1), gates[0].filter.deferred());
          gates.shift()!.filter.release();
        }
      }
    } finally {
      for (const { filter } of gates) filter.release();
    }
  }

  return (seed, execution) => rowsOf(values(seed, execution), seed, slot, execution);
}

async function* through(gates: readonly Gate[], batches: Batches<Value>): AsyncGenerator<Value[]> {
  for await (const batch of batches)
    yield batch.filter((value) => gates.every(({ filter }) => filter.admits(value, value)));
}

export function compileUnion({ inputs, key }: Union, compiler: Compiler): Operator {
  const sources = inputs.map((input) => compiler.operator(input));
  const all: Operator = async function* (seed, execution) {
    for (const source of sources) yield* source(seed, execution);
  };
  return key ? distinctBy(all, compiler.evaluator(key)) : all;
}
