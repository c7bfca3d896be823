import type { Summary } from '../../src/server/protocol/layout.js';
import type { Value, ValueObject } from '../../src/value/value.js';
import type { Client } from '../api/client.js';

/** More rows would make the table taller than some browsers allow. */
const MOST_ROWS = 500_000;
const MOST_CHARACTERS = 200 * 1024 * 1024;

export interface Run {
  /** Those that came, even if the statement then failed or was stopped. */
  readonly rows: Value[];
  readonly summary?: Summary;
  readonly error?: unknown;
  readonly stopped?: 'cancelled' | 'full';
}

/** Runs one statement, and keeps as much of its result as a page can hold. */
export async function runStatement(
  client: Client,
  request: ValueObject,
  cancel: AbortSignal,
  onProgress: (rows: number) => void,
): Promise<Run> {
  const rows: Value[] = [];
  const full = new AbortController();
  let characters = 0;
  const onRows = (more: Value[], length: number): void => {
    for (const row of more) rows.push(row);
    characters += length;
    if (rows.length > MOST_ROWS || characters > MOST_CHARACTERS) full.abort();
    onProgress(rows.length);
  };
  try {
    const summary = await client.stream(request, { signal: AbortSignal.any([cancel, full.signal]), onRows });
    return { rows, summary };
  } catch (error) {
    if (full.signal.aborted) return { rows: rows.slice(0, MOST_ROWS), stopped: 'full' };
    return cancel.aborted ? { rows, stopped: 'cancelled' } : { rows, error };
  }
}
