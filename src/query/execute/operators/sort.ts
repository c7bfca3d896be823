import { failure } from '../../../errors/tuffet-error.js';
import { isSame } from '../../../value/collation.js';
import { MISSING, type Value } from '../../../value/value.js';
import type { BoundSortTerm } from '../../bind/bound.js';
import { factsOf } from '../../bind/walk.js';
import { keyComparator, sortPaced, type Direction } from '../../library/window/ordering.js';
import type { Sort } from '../../plan/plan.js';
import { evaluateOne, inBatches, type Compiler, type Operator, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { compilePaging } from './limit.js';

/** How many rows beyond twice the wanted ones gather before the losers are dropped. */
const SLACK_ROWS = 64;

export function compileSort({ input, terms, keep, top, presorted = 0 }: Sort, compiler: Compiler): Operator {
  const source = compiler.operator(input);
  const keys = terms.map(({ key }) => compiler.evaluator(key));
  const directions = terms.map((term) => compileDirection(term, compiler));
  const paging = top && compilePaging(top, compiler);
  const keptSlots = [...factsOf(keep).free].map((variable) => compiler.slotOf(variable));

  return async function* (seed, execution) {
    const compare = keyComparator(await Promise.all(directions.map((direction) => direction(seed, execution))));
    const [, wanted] = paging ? await paging(seed, execution) : [0, Infinity];
    const lease = execution.budget.lease();
    /** Each item is a row's sort keys, then its kept values. */
    let items: Value[][] = [];
    /** Filled for each row, and copied for those that stay. An array grown by `push` would take several times the room. */
    const item = new Array<Value>(keys.length + keptSlots.length).fill(MISSING);
    /** Once the wanted rows are known to exist, the last of them. A row that does not beat it is dropped at once. */
    let worst: Value[] | undefined;
    let seen = 0;
    let previous: Value[] = [];
    /** With the input sorted by the leading terms, no row after the wanted ones and their ties can win. */
    const isPastWanted = (): boolean => {
      const isPast = seen++ >= wanted && item.slice(0, presorted).some((key, at) => !isSame(key, previous[at]));
      previous = item.slice(0, presorted);
      return isPast;
    };
    let count = 0;
    try {
      reading: for await (const rows of source(seed, execution)) {
        count += rows.length;
        const columns: Value[][] = [];
        for (const evaluate of keys) columns.push(await evaluate(rows, execution));
        for (let at = 0; at < rows.length; at++) {
          for (let key = 0; key < keys.length; key++) item[key] = columns[key][at];
          if (presorted > 0 && isPastWanted()) break reading;
          if (worst && compare(item, worst) >= 0) continue;
          for (let kept = 0; kept < keptSlots.length; kept++) item[keys.length + kept] = rows[at][keptSlots[kept]];
          lease.hold(item);
          if (items.push(item.slice()) < 2 * wanted + SLACK_ROWS) continue;
          items = (await sortPaced(items, compare, execution)).slice(0, wanted);
          worst = items.at(-1);
          lease.release();
          items.forEach(lease.hold);
        }
      }
      if (!compiler.isSubquery) execution.sortCount = count;
      for (const batch of inBatches(await sortPaced(items, compare, execution))) {
        await execution.pause();
        yield batch.map((sorted) => {
          const row = seed.slice();
          keptSlots.forEach((slot, at) => (row[slot] = sorted[keys.length + at]));
          return row;
        });
      }
    } finally {
      lease.release();
    }
  };
}

function compileDirection(
  term: BoundSortTerm,
  compiler: Compiler,
): (seed: Row, execution: Execution) => Direction | Promise<Direction> {
  if (!term.chosen) return () => term;
  const direction = compiler.evaluator(term.chosen.direction);
  const nulls = compiler.evaluator(term.chosen.nulls);
  return async (seed, execution) => {
    const descending = choose(await evaluateOne(direction, seed, execution), 'desc', 'asc') ?? false;
    return {
      collation: term.collation,
      descending,
      nullsFirst: choose(await evaluateOne(nulls, seed, execution), 'first', 'last') ?? !descending,
    };
  };
}

function choose(value: Value, yes: string, no: string): boolean | undefined {
  if (value === MISSING) return undefined;
  const word = typeof value === 'string' ? value.toLowerCase() : '';
  if (word === yes || word === no) return word === yes;
  throw failure('invalidValue', `This parameter of ORDER BY must be "${yes}" or "${no}".`);
}
