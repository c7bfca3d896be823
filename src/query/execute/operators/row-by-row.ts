import { isPromise } from '../../../host/identity.js';
import type { Value } from '../../../value/value.js';
import type { BoundBinding } from '../../bind/bound.js';
import type { Filter, Plan, PlanOf } from '../../plan/plan.js';
import { andThen, mapBatches } from '../batches.js';
import { evaluateOne, keepPassing, type Compiler, type Evaluator, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { withoutSeed, withSeed } from '../spill/carried-rows.js';
import { DistinctFilter } from '../spill/value-filters.js';

export function compileFilter({ input, condition }: Filter, compiler: Compiler): Operator {
  const source = compiler.operator(input);
  const test = compiler.test(condition);
  return (seed, execution) =>
    mapBatches(source(seed, execution), (rows) =>
      andThen(test(rows, execution), (verdicts) => keepPassing(rows, verdicts)),
    );
}

export function compileLet(input: Plan, bindings: readonly BoundBinding[], compiler: Compiler): Operator {
  const batched = compiler.operator(input);
  // A row must draw all its sequence values before the next row draws any.
  const source = bindings.some(({ variable }) => variable.role === 'ticket') ? oneAtATime(batched) : batched;
  const steps = bindings.map(({ variable, value }) => ({
    slot: compiler.slotOf(variable),
    evaluate: compiler.evaluator(value),
  }));

  /** Takes the steps from `first` on. Those before it have `built` so many bytes. */
  function bind(rows: Row[], execution: Execution, first = 0, built = 0): Row[] | Promise<Row[]> {
    const store = (step: number, values: readonly Value[]): number => {
      execution.budget.require((built += execution.allocated));
      for (let at = 0; at < rows.length; at++) rows[at][steps[step].slot] = values[at];
      return built;
    };
    for (let step = first; step < steps.length; step++) {
      execution.allocated = 0;
      const values = steps[step].evaluate(rows, execution);
      if (isPromise(values)) return values.then((later) => bind(rows, execution, step + 1, store(step, later)));
      store(step, values);
    }
    return rows;
  }
  return (seed, execution) => mapBatches(source(seed, execution), (rows) => bind(rows, execution));
}

function oneAtATime(source: Operator): Operator {
  return async function* (seed, execution) {
    for await (const rows of source(seed, execution)) {
      for (const row of rows) {
        await execution.pause();
        yield [row];
      }
    }
  };
}

export function compileWith({ bindings, input }: PlanOf<'with'>, compiler: Compiler): Operator {
  const steps = bindings
    .filter(({ variable }) => variable.used)
    .map(({ variable, value }) => ({ slot: compiler.slotOf(variable), evaluate: compiler.evaluator(value) }));
  const source = compiler.operator(input);
  return async function* (outer, execution) {
    const lease = execution.budget.lease();
    try {
      const seed = outer.slice();
      for (const { slot, evaluate } of steps) {
        execution.allocated = 0;
        seed[slot] = await evaluateOne(evaluate, seed, execution);
        lease.add(execution.allocated);
      }
      yield* source(seed, execution);
    } finally {
      lease.release();
    }
  };
}

export function compileDistinct({ input, value }: PlanOf<'distinct'>, compiler: Compiler): Operator {
  return distinctBy(compiler.operator(input), compiler.evaluator(value));
}

/** Keeps the first row with each value. */
export function distinctBy(source: Operator, evaluate: Evaluator): Operator {
  return async function* (seed, execution) {
    const filter = new DistinctFilter(execution);
    const ownPart = (row: Row): Row => withoutSeed(row, seed);
    try {
      for await (const rows of source(seed, execution)) {
        const values = await evaluate(rows, execution);
        const fresh = rows.filter((row, at) => filter.admits(values[at], row, ownPart));
        if (fresh.length > 0) yield fresh;
      }
      for await (const rows of filter.deferred()) yield rows.map((row) => withSeed(row as Row, seed));
    } finally {
      filter.release();
    }
  };
}

export function compileRepeated(plan: PlanOf<'repeated'>, compiler: Compiler): Operator {
  const first = compiler.operator(plan.first);
  const later = compiler.operator(plan.later);
  return (seed, execution) => {
    const hasRun = execution.memos.has(plan);
    execution.memos.set(plan, true);
    return (hasRun ? later : first)(seed, execution);
  };
}
