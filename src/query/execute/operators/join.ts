import type { Value } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import type { Fetch, Join } from '../../plan/plan.js';
import { keepPassing, type Compiler, type Extender, type Extensions, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { compileLookup } from './fetch.js';
import { compileHashTable } from './hash-table.js';

type BatchJoin = (lefts: Row[], execution: Execution) => AsyncIterable<Row[]>;

/** Every method keeps the order of the left rows. */
export function compileJoin(join: Join, compiler: Compiler): Operator {
  const left = compiler.operator(join.left);
  const matches = compileMatches(join, compiler);
  const joinBatch = join.nest ? compileNest(join.nest, join.outer, matches, compiler) : joinRows(join.outer, matches);
  return async function* (seed, execution) {
    for await (const lefts of left(seed, execution)) {
      for await (const rows of joinBatch(lefts, execution)) if (rows.length > 0) yield rows;
    }
  };
}

/** The candidates that the method finds, less those that fail the condition. */
function compileMatches(join: Join, compiler: Compiler): Extender {
  const { method, right, fallback } = join;
  if (method.name !== 'hash') return meeting(join.on, compileCandidates(join, compiler), compiler);
  const table = compileHashTable(right, method, join.outer || join.nest !== undefined, compiler);
  const probe = meeting(join.on, table.probe, compiler);
  if (!fallback) return probe;
  const lookUp = meeting(fallback.on, compileLookup(fallback.right, compiler), compiler);
  return async function* (lefts, execution) {
    yield* ((await table.fits(lefts[0], execution)) ? probe : lookUp)(lefts, execution);
  };
}

function meeting(condition: Expr | undefined, candidates: Extender, compiler: Compiler): Extender {
  if (!condition) return candidates;
  const test = compiler.test(condition);
  return async function* (lefts, execution) {
    for await (const { rows, owners } of candidates(lefts, execution)) {
      const verdicts = await test(rows, execution);
      yield { rows: keepPassing(rows, verdicts), owners: keepPassing(owners, verdicts) };
    }
  };
}

function compileCandidates({ method, right }: Join, compiler: Compiler): Extender {
  if (method.name === 'lookup') {
    const lookUp = compileLookup(right as Fetch, compiler);
    return (lefts, execution) => {
      const start = (): AsyncIterable<Extensions> => lookUp(lefts, execution);
      return execution.profile?.measure(right, start, ({ rows }) => rows.length) ?? start();
    };
  }
  const source = compiler.operator(right);
  return async function* (lefts, execution) {
    for (let owner = 0; owner < lefts.length; owner++) {
      await execution.pause();
      for await (const rows of source(lefts[owner], execution)) yield { rows, owners: rows.map(() => owner) };
    }
  };
}

function joinRows(outer: boolean, matches: Extender): BatchJoin {
  return async function* (lefts, execution) {
    let next = 0;
    for await (const { rows, owners } of matches(lefts, execution)) {
      if (!outer) {
        yield rows;
        continue;
      }
      const joined: Row[] = [];
      rows.forEach((row, at) => {
        while (next < owners[at]) joined.push(lefts[next++]);
        next = owners[at] + 1;
        joined.push(row);
      });
      yield joined;
    }
    if (outer) yield lefts.slice(next);
  };
}

function compileNest(
  nest: NonNullable<Join['nest']>,
  outer: boolean,
  matches: Extender,
  compiler: Compiler,
): BatchJoin {
  const each = compiler.evaluator(nest.each);
  const none = compiler.evaluator(nest.none);
  const slot = compiler.slotOf(nest.into);
  return async function* (lefts, execution) {
    const nested = new Map<number, Value[]>();
    const lease = execution.budget.lease();
    try {
      for await (const { rows, owners } of matches(lefts, execution)) {
        (await each(rows, execution)).forEach((value, at) => {
          lease.hold(value);
          if (!nested.get(owners[at])?.push(value)) nested.set(owners[at], [value]);
        });
      }
      const defaults = outer ? await none(lefts, execution) : [];
      lefts.forEach((row, at) => (row[slot] = nested.get(at) ?? defaults[at]));
      yield outer ? lefts : lefts.filter((_, at) => nested.has(at));
    } finally {
      lease.release();
    }
  };
}
