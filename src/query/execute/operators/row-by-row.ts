import { ValueSet } from '../../../value/value-map.js';
import type { BoundBinding } from '../../bind/bound.js';
import type { Filter, Plan, PlanOf } from '../../plan/plan.js';
import { evaluateOne, keepPassing, type Compiler, type Evaluator, type Operator } from '../compiler.js';

export function compileFilter({ input, condition }: Filter, compiler: Compiler): Operator {
  const source = compiler.operator(input);
  const test = compiler.test(condition);
  return async function* (seed, execution) {
    for await (const rows of source(seed, execution)) {
      const passed = keepPassing(rows, await test(rows, execution));
      if (passed.length > 0) yield passed;
    }
  };
}

export function compileLet(input: Plan, bindings: readonly BoundBinding[], compiler: Compiler): Operator {
  const batched = compiler.operator(input);
  // A row must draw all its sequence values before the next row draws any.
  const source = bindings.some(({ variable }) => variable.role === 'ticket') ? oneAtATime(batched) : batched;
  const steps = bindings.map(({ variable, value }) => ({
    slot: compiler.slotOf(variable),
    evaluate: compiler.evaluator(value),
  }));
  return async function* (seed, execution) {
    for await (const rows of source(seed, execution)) {
      let built = 0;
      for (const { slot, evaluate } of steps) {
        execution.allocated = 0;
        const values = await evaluate(rows, execution);
        execution.budget.require((built += execution.allocated));
        for (let at = 0; at < rows.length; at++) rows[at][slot] = values[at];
      }
      yield rows;
    }
  };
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
    const seen = new ValueSet();
    const lease = execution.budget.lease();
    try {
      for await (const rows of source(seed, execution)) {
        const values = await evaluate(rows, execution);
        const fresh = rows.filter((_, at) => lease.admit(seen, values[at]));
        if (fresh.length > 0) yield fresh;
      }
    } finally {
      lease.release();
    }
  };
}

export function compileRepeated(plan: PlanOf<'repeated'>, compiler: Compiler): Operator {
  const [first, later] = [compiler.operator(plan.first), compiler.operator(plan.later)];
  return (seed, execution) => {
    const hasRun = execution.memos.has(plan);
    execution.memos.set(plan, true);
    return (hasRun ? later : first)(seed, execution);
  };
}
