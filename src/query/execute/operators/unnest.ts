import { isArray, MISSING, type Value } from '../../../value/value.js';
import type { PlanOf } from '../../plan/plan.js';
import { BATCH_ROWS, evaluateOne, inBatches, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

/** Turns batches of values into rows that extend `seed`. */
export async function* rowsOf(
  batches: AsyncIterable<Value[]> | Iterable<Value[]>,
  seed: Row,
  slot: number,
  execution: Execution,
): AsyncGenerator<Row[]> {
  for await (const values of batches) {
    await execution.pause();
    if (values.length === 0) continue;
    yield values.map((value) => {
      const row = seed.slice();
      row[slot] = value;
      return row;
    });
  }
}

export function compileValues({ variable, value }: PlanOf<'values'>, compiler: Compiler): Operator {
  const slot = compiler.slotOf(variable);
  if (value.kind === 'subquery') {
    const stream = compiler.stream(value);
    return (seed, execution) => rowsOf(stream(seed, execution), seed, slot, execution);
  }
  const evaluate = compiler.evaluator(value);
  return async function* (seed, execution) {
    const given = await evaluateOne(evaluate, seed, execution);
    if (given !== MISSING) yield* rowsOf(inBatches(isArray(given) ? given : [given]), seed, slot, execution);
  };
}

export function compileUnnest(
  { input, over, variable, position, outer }: PlanOf<'unnest'>,
  compiler: Compiler,
): Operator {
  const source = compiler.operator(input);
  const evaluate = compiler.evaluator(over);
  const slot = compiler.slotOf(variable);
  const positionSlot = position.used ? compiler.slotOf(position) : -1;
  return async function* (seed, execution) {
    for await (const parents of source(seed, execution)) {
      const arrays = await evaluate(parents, execution);
      let rows: Row[] = [];
      for (let parent = 0; parent < parents.length; parent++) {
        const elements = arrays[parent];
        if (!isArray(elements) || elements.length === 0) {
          if (outer) rows.push(parents[parent]);
          continue;
        }
        for (let at = 0; at < elements.length; at++) {
          const row = parents[parent].slice();
          row[slot] = elements[at];
          if (positionSlot >= 0) row[positionSlot] = at;
          if (rows.push(row) < BATCH_ROWS) continue;
          yield rows;
          rows = [];
          await execution.pause();
        }
      }
      if (rows.length > 0) yield rows;
    }
  };
}
