import { MISSING, type Value } from '../../../value/value.js';
import type { BoundAggregate } from '../../bind/bound.js';
import type { PlanOf } from '../../plan/plan.js';
import type { Compiler, Evaluator, Operator } from '../compiler.js';
import { GroupTable } from './group-table.js';

export function compileGroup({ input, keys, aggregates }: PlanOf<'group'>, compiler: Compiler): Operator {
  const source = compiler.operator(input);
  const keyEvaluators = keys.map(({ value }) => compiler.evaluator(value));
  const argumentEvaluators = aggregates.map((aggregate) => compileArgument(aggregate, compiler));
  const slots = [...keys, ...aggregates].map(({ variable }) => compiler.slotOf(variable));

  return async function* (seed, execution) {
    const table = new GroupTable(keys.length, aggregates, execution);
    try {
      for await (const rows of source(seed, execution)) {
        const columns: Value[][] = [];
        for (const evaluate of keyEvaluators) columns.push(await evaluate(rows, execution));
        await table.add({
          rows: rows.length,
          keys: columns,
          argument: (index) => argumentEvaluators[index](rows, execution),
        });
      }
      for await (const tuples of table.results()) {
        yield tuples.map((tuple) => {
          const row = seed.slice();
          for (let at = 0; at < slots.length; at++) row[slots[at]] = tuple[1 + at];
          return row;
        });
      }
    } finally {
      table.release();
    }
  };
}

/** A row that fails the FILTER is not evaluated. It gives MISSING, which every aggregate ignores. */
function compileArgument({ argument, filter }: BoundAggregate, compiler: Compiler): Evaluator {
  const evaluate = compiler.evaluator(argument);
  if (!filter) return evaluate;
  const test = compiler.test(filter);
  return async (rows, execution) => {
    const verdicts = await test(rows, execution);
    const passing = rows.filter((_, at) => verdicts[at]);
    const values = await evaluate(passing, execution);
    let next = 0;
    return verdicts.map((passes) => (passes ? values[next++] : MISSING));
  };
}
