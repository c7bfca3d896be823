import { failure } from '../../../errors/tuffet-error.js';
import { stringifyJson } from '../../../value/stringify-json.js';
import { isNumeric, typeName, type Value } from '../../../value/value.js';
import type { BoundPaging, Expr } from '../../bind/bound.js';
import type { Limit } from '../../plan/plan.js';
import { andThen, batchesAfter, isReady, readyBatch, type Batches } from '../batches.js';
import { evaluateOne, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

type Count = (seed: Row, execution: Execution) => number | Promise<number>;

/** The positions of the first row wanted and of the row after the last. */
export type Stretch = readonly [start: number, end: number];

export const ALL_ROWS: Stretch = [0, Infinity];

export function compilePaging(
  { limit, offset }: BoundPaging,
  compiler: Compiler,
): (seed: Row, execution: Execution) => Stretch | Promise<Stretch> {
  const count = limit && compileCount('LIMIT', limit, compiler);
  const skip = offset && compileCount('OFFSET', offset, compiler);
  return (seed, execution) =>
    andThen(skip ? skip(seed, execution) : 0, (start) =>
      andThen(count ? count(seed, execution) : Infinity, (rows): Stretch => [start, start + rows]),
    );
}

function compileCount(clause: string, expr: Expr, compiler: Compiler): Count {
  const evaluate = compiler.evaluator(expr);
  const toCount = (value: Value): number => {
    if (isNumeric(value) && Number.isInteger(Number(value))) return Math.max(Number(value), 0);
    const given = isNumeric(value) ? stringifyJson(value) : `of type ${typeName(value)}`;
    throw failure('invalidValue', `${clause} must be a whole number, and its value is ${given}.`);
  };
  return (seed, execution) => andThen(evaluateOne(evaluate, seed, execution), toCount);
}

export function compileLimit(plan: Limit, compiler: Compiler): Operator {
  const source = compiler.operator(plan.input);
  const paging = compilePaging(plan, compiler);
  return (seed, execution) =>
    batchesAfter(paging(seed, execution), ([start, end]) =>
      start < end ? pageOf(source(seed, execution), start, end, false) : [],
    );
}

/** The items from `start` up to `end`. With `keepsEmpty` there is a batch for each one awaited, so that the caller can pause. */
export function pageOf<T>(batches: Batches<T>, start: number, end: number, keepsEmpty = true): Batches<T> {
  if (isReady(batches)) return readyBatch(batches[0]?.slice(start, end) ?? []);
  return pageAsItComes(batches, start, end, keepsEmpty);
}

async function* pageAsItComes<T>(
  batches: AsyncIterable<T[]>,
  start: number,
  end: number,
  keepsEmpty: boolean,
): AsyncGenerator<T[]> {
  let seen = 0;
  for await (const items of batches) {
    const wanted = items.slice(Math.max(start - seen, 0), end - seen);
    seen += items.length;
    if (keepsEmpty || wanted.length > 0) yield wanted;
    if (seen >= end) return;
  }
}
