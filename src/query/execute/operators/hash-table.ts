import { ValueMap, ValueSet } from '../../../value/value-map.js';
import { isArray, type Value } from '../../../value/value.js';
import { factsOf } from '../../bind/walk.js';
import { isMatchable } from '../../operators/comparison.js';
import type { JoinMethod, Plan } from '../../plan/plan.js';
import type { Lease } from '../budget.js';
import { BATCH_ROWS, type Compiler, type Extender, type Extensions, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

interface Table {
  /** The outer values that the table was built for. */
  readonly inputs: readonly Value[];
  /** For each key, the right side's variables of each row. */
  readonly entries: ValueMap<Value[][]>;
  readonly lease: Lease;
}

/** Finds a left row's matches in a table of the right side. A subquery that runs again reuses its table. */
export function compileHashProbe(
  right: Plan,
  method: Extract<JoinMethod, { name: 'hash' }>,
  compiler: Compiler,
): Extender {
  const source = compiler.operator(right);
  const [leftKey, rightKey] = [compiler.evaluator(method.leftKey), compiler.evaluator(method.rightKey)];
  const { declared, free } = factsOf([right, method.rightKey]);
  const slots = [...declared].filter(({ used }) => used).map((variable) => compiler.slotOf(variable));
  const inputSlots = [...free].map((variable) => compiler.slotOf(variable));

  async function tableFor(seed: Row, execution: Execution): Promise<Table> {
    const inputs = inputSlots.map((slot) => seed[slot]);
    const known = execution.memos.get(method) as Table | undefined;
    if (known?.inputs.every((input, at) => input === inputs[at])) return known;
    known?.lease.release();
    const table: Table = { inputs, entries: new ValueMap(), lease: known?.lease ?? execution.lease() };
    for await (const rows of source(seed, execution)) {
      const keys = await rightKey(rows, execution);
      rows.forEach((row, at) => {
        const key = keys[at];
        if (method.buildEach ? !isArray(key) : !isMatchable(key)) return;
        const entry = slots.map((slot) => row[slot]);
        table.lease.hold(entry);
        if (method.buildEach) addUnderEach(table, key as readonly Value[], entry);
        else if (!table.entries.get(key)?.push(entry)) table.entries.set(key, [entry]);
      });
    }
    execution.memos.set(method, table);
    return table;
  }

  return async function* (lefts, execution) {
    const { entries } = await tableFor(lefts[0], execution);
    const keys = await leftKey(lefts, execution);
    let found: Extensions = { rows: [], owners: [] };
    for (let owner = 0; owner < lefts.length; owner++) {
      // The table holds no key that `=` cannot match, so such a probe finds nothing.
      const matches = method.probeEach ? matchesOfEach(keys[owner], entries) : entries.get(keys[owner]);
      for (const entry of matches ?? []) {
        const row = lefts[owner].slice();
        for (let at = 0; at < slots.length; at++) row[slots[at]] = entry[at];
        found.owners.push(owner);
        if (found.rows.push(row) < BATCH_ROWS) continue;
        yield found;
        found = { rows: [], owners: [] };
        await execution.pause();
      }
    }
    if (found.rows.length > 0) yield found;
  };
}

function addUnderEach({ entries, lease }: Table, keys: readonly Value[], entry: Value[]): void {
  for (const key of keys.filter(isMatchable)) {
    const known = entries.get(key);
    // A key that the array repeats finds the row once.
    if (known?.at(-1) === entry) continue;
    lease.hold(key);
    if (!known?.push(entry)) entries.set(key, [entry]);
  }
}

function matchesOfEach(keys: Value, entries: ValueMap<Value[][]>): Value[][] {
  const seen = new ValueSet();
  return isArray(keys) ? keys.flatMap((key) => (seen.add(key) ? (entries.get(key) ?? []) : [])) : [];
}
