import { sizeOf } from '../../../value/size.js';
import { ValueMap, ValueSet } from '../../../value/value-map.js';
import { isArray, type Value } from '../../../value/value.js';
import { factsOf } from '../../bind/walk.js';
import { isMatchable } from '../../operators/comparison.js';
import type { JoinMethod, Plan } from '../../plan/plan.js';
import type { Lease } from '../budget.js';
import { BATCH_ROWS, type Compiler, type Extender, type Extensions, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

/** The part of the free memory quota that a table may take when the join can do without one. */
const OPTIONAL_SHARE = 1 / 8;
const ENTRY_BYTES = 32;
const NO_MATCHES: readonly Value[][] = [];

interface Table {
  /** The outer values that the table was built for. */
  readonly inputs: readonly Value[];
  /** For each key, the right side's variables of each row. */
  readonly entries: ValueMap<Value[][]>;
  readonly lease: Lease;
}

interface Cursor {
  owner: number;
  matches: readonly Value[][];
  match: number;
}

export interface HashTable {
  /** Finds each left row's matches. */
  readonly probe: Extender;
  /** Builds the table, unless it would take much of the quota. Then it is not tried again in this run. */
  fits(seed: Row, execution: Execution): Promise<boolean>;
}

/** A table of a join's right side, which a subquery reuses. Unless it `keepsLefts`, a left row becomes its last match. */
export function compileHashTable(
  right: Plan,
  method: Extract<JoinMethod, { name: 'hash' }>,
  keepsLefts: boolean,
  compiler: Compiler,
): HashTable {
  const source = compiler.operator(right);
  const [leftKey, rightKey] = [compiler.evaluator(method.leftKey), compiler.evaluator(method.rightKey)];
  const { declared, free } = factsOf([right, method.rightKey]);
  const slots = [...declared].filter(({ used }) => used).map((variable) => compiler.slotOf(variable));
  const inputSlots = [...free].map((variable) => compiler.slotOf(variable));

  /** Null when it would take more than `mostBytes`. */
  async function tableFor(seed: Row, execution: Execution, mostBytes: number): Promise<Table | null> {
    const inputs = inputSlots.map((slot) => seed[slot]);
    const known = execution.memos.get(method) as Table | null | undefined;
    if (known === null || known?.inputs.every((input, at) => input === inputs[at])) return known;
    known?.lease.release();
    const table: Table = { inputs, entries: new ValueMap(), lease: known?.lease ?? execution.lease() };
    let room = mostBytes;
    for await (const rows of source(seed, execution)) {
      if ((room = add(table, rows, await rightKey(rows, execution), room, execution)) < 0) break;
    }
    if (room < 0) table.lease.release();
    execution.memos.set(method, room < 0 ? null : table);
    return room < 0 ? null : table;
  }

  /** Gives what is left of `room`. */
  function add(
    table: Table,
    rows: readonly Row[],
    keys: readonly Value[],
    room: number,
    { budget }: Execution,
  ): number {
    for (let at = 0; at < rows.length; at++) {
      const key = keys[at];
      if (method.buildEach ? !isArray(key) : !isMatchable(key)) continue;
      const entry = slots.map((slot) => rows[at][slot]);
      const bytes = ENTRY_BYTES + sizeOf(entry, budget.remainingBytes);
      if ((room -= bytes) < 0) break;
      table.lease.add(bytes);
      if (method.buildEach) addUnderEach(table, key as readonly Value[], entry);
      else if (!table.entries.get(key)?.push(entry)) table.entries.set(key, [entry]);
    }
    return room;
  }

  /** One batch of matches. It moves `next` to the left row and the match that follow. */
  function match(lefts: readonly Row[], keys: readonly Value[], { entries }: Table, next: Cursor): Extensions {
    const found: Extensions = { rows: [], owners: [] };
    for (; next.owner < lefts.length; next.owner++, next.match = 0) {
      const key = keys[next.owner];
      // The table holds no key that `=` cannot match, so such a probe finds nothing.
      if (next.match === 0)
        next.matches = method.probeEach ? matchesOfEach(key, entries) : (entries.get(key) ?? NO_MATCHES);
      for (; next.match < next.matches.length; next.match++) {
        if (found.rows.length === BATCH_ROWS) return found;
        const isLast = next.match === next.matches.length - 1;
        const row = isLast && !keepsLefts ? lefts[next.owner] : lefts[next.owner].slice();
        for (let at = 0; at < slots.length; at++) row[slots[at]] = next.matches[next.match][at];
        found.rows.push(row);
        found.owners.push(next.owner);
      }
    }
    return found;
  }

  return {
    fits: async (seed, execution) =>
      (await tableFor(seed, execution, execution.budget.remainingBytes * OPTIONAL_SHARE)) !== null,
    async *probe(lefts, execution) {
      const table = (await tableFor(lefts[0], execution, Infinity))!;
      const keys = await leftKey(lefts, execution);
      const next: Cursor = { owner: 0, matches: NO_MATCHES, match: 0 };
      for (; next.owner < lefts.length; await execution.pause()) {
        const found = match(lefts, keys, table, next);
        if (found.rows.length > 0) yield found;
      }
    },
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
