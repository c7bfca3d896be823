import { isObject, MISSING, setField, type MutableObject, type Value } from '../../../value/value.js';
import type { Lease } from '../../library/definition/definition.js';
import { collect, type CompiledQuery } from '../compiler.js';
import type { Execution } from '../execution.js';

// What generated code calls, beside operators and functions.

interface Memo {
  readonly inputs: readonly Value[];
  readonly value: Value;
}

/** What the expression at `site` gave last time, if it had the same inputs then. */
export function recall(execution: Execution, site: object, inputs: readonly Value[]): Memo | undefined {
  const memo = execution.memos.get(site) as Memo | undefined;
  return memo?.inputs.every((input, at) => input === inputs[at]) ? memo : undefined;
}

export function remember(execution: Execution, site: object, inputs: readonly Value[], value: Value): void {
  execution.memos.set(site, { inputs, value });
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
