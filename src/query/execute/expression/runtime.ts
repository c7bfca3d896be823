import { sizeOf } from '../../../value/size.js';
import { isObject, MISSING, setField, type MutableObject, type Value } from '../../../value/value.js';
import type { Lease } from '../../library/definition/definition.js';
import { collect, type CompiledQuery } from '../compiler.js';
import type { Execution } from '../execution.js';

// What generated code calls, beside operators and functions.

/** The part of the memory quota that one expression may spend on remembering its values for earlier inputs. */
const MEMO_SHARE = 1 / 32;
const MEMO_BYTES = 160;
/** It stops remembering when it has this many values, and fewer than one in so many was of use again. */
const TRIAL = { values: 4096, perHit: 8 };

interface Memo {
  readonly inputs: readonly Value[];
  readonly value: Value;
}

/** One level of maps for each input. */
type MemoTree = Map<Value, MemoTree | Memo>;

interface Memos {
  last: Memo;
  readonly earlier: MemoTree;
  lease?: Lease;
  bytes: number;
  count: number;
  hits: number;
}

/** Arrays and objects are told apart by identity alone, and a map of them would keep each alive. */
function memoKey(input: Value): Value {
  return typeof input === 'object' ? null : input;
}

function isFor({ inputs: known }: Memo, inputs: readonly Value[]): boolean {
  for (let at = 0; at < known.length; at++) if (known[at] !== inputs[at]) return false;
  return true;
}

/** What the expression at `site` gave for the same inputs, if that is still known. */
export function recall(execution: Execution, site: object, inputs: readonly Value[]): Memo | undefined {
  const memos = execution.memos.get(site) as Memos | undefined;
  if (!memos || isFor(memos.last, inputs)) return memos?.last;
  let node: MemoTree | Memo | undefined = memos.earlier;
  for (let at = 0; node && at < inputs.length; at++) node = (node as MemoTree).get(memoKey(inputs[at]));
  if (!node || !isFor(node as Memo, inputs)) return undefined;
  memos.hits++;
  return node as Memo;
}

export function remember(execution: Execution, site: object, inputs: readonly Value[], value: Value): void {
  const memos = execution.memos.get(site) as Memos | undefined;
  if (!memos) {
    execution.memos.set(site, {
      last: { inputs, value },
      earlier: new Map(),
      bytes: 0,
      count: 0,
      hits: 0,
    } satisfies Memos);
    return;
  }
  const { last } = memos;
  memos.last = { inputs, value };
  // With another array or object among its inputs, the last value is unlikely to be asked for again.
  if (inputs.some((input, at) => typeof input === 'object' && input !== null && input !== last.inputs[at])) return;
  if (memos.count >= TRIAL.values && memos.hits * TRIAL.perHit < memos.count) return;
  const room = execution.budget.remainingBytes * MEMO_SHARE - memos.bytes;
  const bytes = room > 0 ? MEMO_BYTES + sizeOf([last.value, last.inputs.map(memoKey)], room) : Infinity;
  if (bytes > room) return;
  (memos.lease ??= execution.lease()).add(bytes);
  memos.bytes += bytes;
  memos.count++;
  let level = memos.earlier;
  for (const key of last.inputs.slice(0, -1).map(memoKey)) {
    if (!level.has(key)) level.set(key, new Map());
    level = level.get(key) as MemoTree;
  }
  level.set(memoKey(last.inputs.at(-1)), last);
}

export async function runSubquery(
  query: CompiledQuery,
  captured: readonly Value[],
  execution: Execution,
): Promise<Value[]> {
  // The query's own expressions start their count afresh, so what this one has built so far is set aside.
  const { allocated } = execution;
  const lease: Lease = execution.budget.lease();
  try {
    lease.add(allocated);
    await execution.pause();
    const rows = await collect(query.run(captured, execution), lease.hold);
    // Not the true size, but a change that makes the caller measure whatever it keeps of the rows.
    execution.allocated = allocated + rows.length;
    return rows;
  } finally {
    lease.release();
  }
}

export async function hasRows(
  query: CompiledQuery,
  captured: readonly Value[],
  execution: Execution,
): Promise<boolean> {
  const { allocated } = execution;
  await execution.pause();
  let found = false;
  for await (const rows of query.run(captured, execution)) if ((found = rows.length > 0)) break;
  execution.allocated = allocated;
  return found;
}

export function spreadFields(object: MutableObject, source: Value): void {
  if (isObject(source)) for (const name of Object.keys(source)) setField(object, name, source[name]);
}

/** False when `name` cannot name a field, which makes the whole object NULL. An unknown name only skips its member. */
export function addMember(object: MutableObject, name: Value, value: Value): boolean {
  if (typeof name !== 'string') return name === MISSING || name === null;
  if (value !== MISSING) setField(object, name, value);
  return true;
}
