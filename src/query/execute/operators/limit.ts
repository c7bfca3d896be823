import { failure } from '../../../errors/tuffet-error.js';
import { stringifyJson } from '../../../value/stringify-json.js';
import { isNumeric, typeName } from '../../../value/value.js';
import type { BoundPaging, Expr } from '../../bind/bound.js';
import type { Limit } from '../../plan/plan.js';
import { evaluateOne, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

type Count = (seed: Row, execution: Execution) => Promise<number>;

/** Gives the positions of the first row wanted and of the row after the last. */
export function compilePaging(
  { limit, offset }: BoundPaging,
  compiler: Compiler,
): (seed: Row, execution: Execution) => Promise<[number, number]> {
  const [count, skip] = [
    limit && compileCount('LIMIT', limit, compiler),
    offset && compileCount('OFFSET', offset, compiler),
  ];
  return async (seed, execution) => {
    const start = skip ? await skip(seed, execution) : 0;
    return [start, count ? start + (await count(seed, execution)) : Infinity];
  };
}

function compileCount(clause: string, expr: Expr, compiler: Compiler): Count {
  const evaluate = compiler.evaluator(expr);
  return async (seed, execution) => {
    const value = await evaluateOne(evaluate, seed, execution);
    if (isNumeric(value) && Number.isInteger(Number(value))) return Math.max(Number(value), 0);
    const given = isNumeric(value) ? stringifyJson(value) : `of type ${typeName(value)}`;
    throw failure('invalidValue', `${clause} must be a whole number, and its value is ${given}.`);
  };
}

export function compileLimit(plan: Limit, compiler: Compiler): Operator {
  const source = compiler.operator(plan.input);
  const paging = compilePaging(plan, compiler);
  return async function* (seed, execution) {
    const [start, end] = await paging(seed, execution);
    if (start < end) yield* pageOf(source(seed, execution), start, end, false);
  };
}

/** The items from `start` up to `end`. With `keepsEmpty` there is a batch for each one read, so that the caller can pause. */
export async function* pageOf<T>(
  batches: AsyncIterable<T[]>,
  start: number,
  end: number,
  keepsEmpty = true,
): AsyncGenerator<T[]> {
  let seen = 0;
  for await (const items of batches) {
    const wanted = items.slice(Math.max(start - seen, 0), end - seen);
    seen += items.length;
    if (keepsEmpty || wanted.length > 0) yield wanted;
    if (seen >= end) return;
  }
}
