import { failure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import { ValueSet } from '../../../value/value-map.js';
import { isObject, type Value } from '../../../value/value.js';
import { constant } from '../../bind/exprs.js';
import type { Recursion } from '../../plan/plan.js';
import { evaluateOne, type Compiler, type Operator, type Row } from '../compiler.js';
import { rowsOf } from './unnest.js';

/** Charged for each level, so that a recursion without end meets the quota within seconds even if its rows are tiny. */
const LEVEL_BYTES = 1024;

export function compileRecursion(plan: Recursion, compiler: Compiler): Operator {
  const anchor = compiler.stream(plan.anchor);
  const step = compiler.stream(plan.step);
  const slot = compiler.slotOf(plan.variable);
  const previousSlot = compiler.slotOf(plan.previous);
  const options = compiler.evaluator(plan.options ?? constant({}));
  const cycleKey = plan.cycle && compiler.evaluator(plan.cycle);

  return async function* (outer, execution) {
    const { levels = Infinity, documents = Infinity } = readOptions(await evaluateOne(options, outer, execution));
    const lease = execution.budget.lease();
    const seen = new ValueSet();
    const visited = new ValueSet();
    const seed = outer.slice();
    let room = documents;
    try {
      for (let level = 0; level <= levels && room > 0; level++) {
        lease.add(LEVEL_BYTES);
        const found: Value[] = [];
        for await (const candidates of rowsOf((level === 0 ? anchor : step)(seed, execution), outer, slot, execution)) {
          const keys = cycleKey && (await cycleKey(candidates, execution));
          const isNew = (row: Row, at: number): boolean =>
            (!keys || lease.admit(visited, keys[at])) && (plan.all || lease.admit(seen, row[slot]));
          const rows = candidates.filter(isNew).slice(0, room);
          for (const row of rows) found.push(row[slot]);
          if (rows.length > 0) yield rows;
          if ((room -= rows.length) === 0) return;
        }
        if (found.length === 0) return;
        seed[previousSlot] = found;
      }
    } finally {
      lease.release();
    }
  };
}

function readOptions(options: Value): { levels?: number; documents?: number } {
  if (!isObject(options)) throw failure('recursionOption', 'The OPTIONS of a recursive term must be an object.');
  for (const [name, value] of Object.entries(options)) {
    if ((name === 'levels' || name === 'documents') && Number.isInteger(value) && (value as number) >= 0) continue;
    const message = `The option ${quote(name)} is not valid. A recursive term takes "levels" and "documents", as whole numbers.`;
    throw failure('recursionOption', message);
  }
  return options;
}
