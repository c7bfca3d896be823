import type { Space } from '../../kv/backend/keys.js';
import type { Value } from '../../value/value.js';
import type { BoundQuery, Expr } from '../bind/bound.js';
import type { Variable } from '../bind/variable.js';
import type { Plan, Subquery } from '../plan/plan.js';
import { andThen, type Batches } from './batches.js';
import type { Execution } from './execution.js';

/** The values of a query's variables, each in the slot that the compiler gave it. */
export type Row = Value[];

/** How many rows an operator should pass on at a time. */
export const BATCH_ROWS = 1024;
/** How many bytes of stored documents a batch should hold. */
export const BATCH_BYTES = 512 * 1024;

/**
 * Gives batches of rows, none of them empty. The caller owns each batch and its rows, and may change them.
 * The operator must not change `seed`, and must release what it holds when the caller stops early.
 * It may do the work of a first batch at once, so call it only when the rows are wanted.
 */
export type Operator = (seed: Row, execution: Execution) => Batches<Row>;

/** Evaluates one expression on a batch of rows. Only subqueries and asynchronous functions make it a promise. */
export type Evaluator<Result = Value> = (rows: readonly Row[], execution: Execution) => Result[] | Promise<Result[]>;

/** Rows that each extend one of several seed rows. `owners` holds, in rising order, which seed each came from. */
export interface Extensions {
  readonly rows: Row[];
  readonly owners: number[];
}

export type Extender = (seeds: readonly Row[], execution: Execution) => AsyncIterable<Extensions>;

export interface CompiledQuery {
  /** The outer variables that the query reads. `run` takes their values, in this order. */
  readonly captures: readonly Variable[];
  run(captured: readonly Value[], execution: Execution): Batches<Value>;
}

/** Compiles the parts of one query. Each subquery has its own compiler, and so rows of its own shape. */
export interface Compiler {
  readonly isSubquery: boolean;
  slotOf(variable: Variable): number;
  evaluator(expr: Expr): Evaluator;
  /** Like `evaluator`, for a place where only the truth of the value matters. */
  test(condition: Expr): Evaluator<boolean>;
  operator(plan: Plan): Operator;
  /** Makes `operator` what the plan compiles to from now on. */
  provide(plan: Plan, operator: Operator): void;
  subquery(query: BoundQuery): CompiledQuery;
  /** Runs a subquery for one row of this query, batch by batch. */
  stream(subquery: Subquery): (row: Row, execution: Execution) => Batches<Value>;
  /** Declares that an operator reads the space. The statement's view follows no others. */
  reads(space: Space): void;
  /** Whether the operator being compiled runs at most once, and no other reads the space. Ask at run time. */
  readsOnce(space: Space): () => boolean;
}

export function evaluateOne(evaluator: Evaluator, row: Row, execution: Execution): Value | Promise<Value> {
  return andThen(evaluator([row], execution), ([value]) => value);
}

/** V8's `map` gives arrays of two kinds, before and after it optimizes, and each switch undoes the work on their readers. */
export function slotOfEach(rows: readonly Row[], slot: number): Value[] {
  const values = new Array<Value>(rows.length);
  for (let at = 0; at < rows.length; at++) values[at] = rows[at][slot];
  return values;
}

export async function collect<T>(batches: Batches<T>, each?: (item: T) => void): Promise<T[]> {
  const all: T[] = [];
  for await (const batch of batches) {
    for (const item of batch) {
      each?.(item);
      all.push(item);
    }
  }
  return all;
}

/** Drops, in place, the items whose verdict is false. */
export function keepPassing<T>(items: T[], verdicts: readonly boolean[]): T[] {
  let kept = 0;
  for (let at = 0; at < items.length; at++) if (verdicts[at]) items[kept++] = items[at];
  items.length = kept;
  return items;
}

export function* inBatches<T>(items: readonly T[]): Generator<T[]> {
  for (let at = 0; at < items.length; at += BATCH_ROWS) yield items.slice(at, at + BATCH_ROWS);
}
