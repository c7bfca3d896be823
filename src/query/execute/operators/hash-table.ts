import { sizeOf } from '../../../value/size.js';
import { ValueSet } from '../../../value/value-map.js';
import { isArray, type Value } from '../../../value/value.js';
import { factsOf } from '../../bind/walk.js';
import type { Lease } from '../../library/definition/definition.js';
import { isMatchable } from '../../library/operators/comparison.js';
import type { JoinMethod, Plan } from '../../plan/plan.js';
import { BATCH_ROWS, type Compiler, type Extender, type Extensions, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';
import { NO_LINK, RowTable } from './row-table.js';

/** The part of the free memory quota that a table may take when the join can do without one. */
const OPTIONAL_SHARE = 1 / 8;
/** What a table spends on a row, beside its values. */
const ROW_BYTES = 56;

interface Table {
  /** The outer values that the table was built for. */
  readonly inputs: readonly Value[];
  readonly entries: RowTable;
  readonly lease: Lease;
}

/** How far the probing of a batch has come. */
interface Cursor {
  /** The left row whose matches are being given. */
  owner: number;
  link: number;
  /** The chains of its other keys. The next is last. */
  chains: number[];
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
  const leftKey = compiler.evaluator(method.leftKey);
  const rightKey = compiler.evaluator(method.rightKey);
  const { declared, free } = factsOf([right, method.rightKey]);
  const slots = [...declared].filter(({ used }) => used).map((variable) => compiler.slotOf(variable));
  const inputSlots = [...free].map((variable) => compiler.slotOf(variable));

  /** Null when it would take more than `mostBytes`. */
  async function tableFor(seed: Row, execution: Execution, mostBytes: number): Promise<Table | null> {
    const inputs = inputSlots.map((slot) => seed[slot]);
    const known = execution.memos.get(method) as Table | null | undefined;
    if (known === null || known?.inputs.every((input, at) => input === inputs[at])) return known;
    known?.lease.release();
    const table: Table = { inputs, entries: new RowTable(slots), lease: known?.lease ?? execution.lease() };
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
      let bytes = ROW_BYTES;
      for (const slot of slots) bytes += sizeOf(rows[at][slot], budget.remainingBytes);
      if ((room -= bytes) < 0) break;
      table.lease.add(bytes);
      table.entries.addRow(rows[at]);
      if (!method.buildEach) table.entries.link(key);
      else for (const one of key as Value[]) if (isMatchable(one) && table.entries.link(one)) table.lease.hold(one);
    }
    return room;
  }

  /** One batch of matches. The table holds no key that `=` cannot match, so such a probe finds nothing. */
  function match(lefts: readonly Row[], keys: readonly Value[], { entries }: Table, cursor: Cursor): Extensions {
    const rows: Row[] = [];
    const owners: number[] = [];
    while (rows.length < BATCH_ROWS) {
      const { link, owner } = cursor;
      if (link !== NO_LINK) {
        cursor.link = entries.next(link);
        const isLast = cursor.link === NO_LINK && cursor.chains.length === 0;
        const row = isLast && !keepsLefts ? lefts[owner] : lefts[owner].slice();
        entries.copy(link, row);
        rows.push(row);
        owners.push(owner);
      } else if (cursor.chains.length > 0) cursor.link = cursor.chains.pop()!;
      else if (++cursor.owner === lefts.length) break;
      else if (method.probeEach) cursor.chains = chainsOf(keys[cursor.owner], entries);
      else cursor.link = entries.first(keys[cursor.owner]);
    }
    return { rows, owners };
  }

  return {
    fits: async (seed, execution) =>
      (await tableFor(seed, execution, execution.budget.remainingBytes * OPTIONAL_SHARE)) !== null,
    async *probe(lefts, execution) {
      const table = (await tableFor(lefts[0], execution, Infinity))!;
      const keys = await leftKey(lefts, execution);
      const next: Cursor = { owner: -1, link: NO_LINK, chains: [] };
      for (; next.owner < lefts.length; await execution.pause()) {
        const found = match(lefts, keys, table, next);
        if (found.rows.length > 0) yield found;
      }
    },
  };
}

function chainsOf(keys: Value, entries: RowTable): number[] {
  const seen = new ValueSet();
  return isArray(keys)
    ? keys
        .filter((key) => seen.add(key))
        .map((key) => entries.first(key))
        .reverse()
    : [];
}
