import type { Columns } from '../../../kv/cache/column-cache.js';
import { isAssignable, setField } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import { fieldPathOf, reference } from '../../bind/exprs.js';
import { Variable } from '../../bind/variable.js';
import { rewrite } from '../../bind/walk.js';
import type { FieldPath, KeyFilter } from '../../plan/plan.js';
import type { Compiler, Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { Emitter } from '../expression/emitter.js';
import type { Atom, FunctionSource } from '../expression/function-source.js';

export type RowBuilder = (block: Columns, seed: Row, execution: Execution) => Row[];

/** What one column of a block holds. */
export interface ColumnPlace {
  readonly variable: Variable;
  readonly path: FieldPath;
}

interface Cell extends ColumnPlace {
  readonly value: Atom;
}

/** Makes rows of a block's live documents. `condition` is tested on the columns, so a document that fails costs no row. */
export function compileRowBuilder(
  places: readonly ColumnPlace[],
  condition: Expr | undefined,
  keyFilters: readonly KeyFilter[],
  compiler: Compiler,
): RowBuilder {
  const emitter = new Emitter(compiler);
  const { code } = emitter;
  code.line('const { keys, expiries, columns } = block, rows = [];');
  const cells = places.map((place, at): Cell => ({ ...place, value: `${code.local(`columns[${at}]`)}[i]` }));
  if (condition) emitter.readParameters(condition);
  const keySets = keyFilters.map(({ keys }) => code.local(`x.memos.get(${code.constant(keys)})`));
  code.block('for (let i = 0, count = keys.length; i < count; i++)', () => {
    keyFilters.forEach(({ key }, at) => {
      const value = emitter.value(overCells(key, cells, emitter));
      code.line(`if (${keySets[at]} !== undefined && !${keySets[at]}.has(${value})) continue;`);
    });
    code.line('if (expiries !== undefined && expiries[i] !== 0 && expiries[i] <= x.now) continue;');
    if (condition) {
      code.line('x.allocated = 0;');
      code.line(`if (!${emitter.test(overCells(condition, cells, emitter))}) continue;`);
    }
    // Not a literal: V8 could take a batch's rows for long-lived, and then build all later ones in old space.
    code.line('const row = r.slice();');
    for (const variable of new Set(cells.map((cell) => cell.variable))) {
      const own = cells.filter((cell) => cell.variable === variable);
      code.line(`row[${compiler.slotOf(variable)}] = ${shapeOf(own, 0, code)};`);
    }
    code.line('rows.push(row);');
  });
  code.line('return rows;');
  return code.build('block, r, x', 'function');
}

function overCells(condition: Expr, cells: readonly Cell[], emitter: Emitter): Expr {
  return rewrite(condition, (expr) => {
    const read = fieldPathOf(expr);
    const isRead = ({ variable, path }: Cell): boolean =>
      variable === read?.variable &&
      path.length === read.path.length &&
      path.every((name, at) => name === read.path[at]);
    const cell = cells.find(isRead);
    if (!cell) return undefined;
    const variable = new Variable(cell.variable.name);
    emitter.locals.set(variable, cell.value);
    return reference(variable);
  });
}

/** Builds the object in which each path, from `depth` on, leads to its value. */
function shapeOf(cells: readonly Cell[], depth: number, code: FunctionSource): Atom {
  if (cells[0].path.length === depth) return cells[0].value;
  const object = code.local('{}');
  for (const name of new Set(cells.map(({ path }) => path[depth]))) {
    const inside = cells.filter(({ path }) => path[depth] === name);
    const key = code.constant(name);
    const member = shapeOf(inside, depth + 1, code);
    code.line(
      !isAssignable(name)
        ? `${code.constant(setField)}(${object}, ${key}, ${member});`
        : `${object}[${key}] = ${member};`,
    );
  }
  return object;
}
