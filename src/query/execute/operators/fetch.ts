import { quote } from '../../../errors/wording.js';
import { documentKey } from '../../../kv/backend/keys.js';
import { liveAt } from '../../../kv/documents/documents.js';
import { MAX_KEY_BYTES } from '../../../value/limits.js';
import { isArray, type Value } from '../../../value/value.js';
import type { Fetch } from '../../plan/plan.js';
import {
  BATCH_BYTES,
  BATCH_ROWS,
  type Compiler,
  type Extender,
  type Extensions,
  type Operator,
  type Row,
} from '../compiler.js';
import type { Execution } from '../execution.js';
import { compileFiller } from './document-row.js';

/** The part of the memory quota that a join may spend on remembering the documents it has fetched. */
const REMEMBERED_SHARE = 1 / 16;
/** Roughly how much larger a document is as objects than as text. */
const DECODED_FACTOR = 3;

interface Fetched {
  /** A row that holds the document, by its key. */
  readonly rows: Map<string, Row>;
  bytes: number;
  readonly hold: (bytes: number) => void;
}

/** Fetches the documents that each of a batch of rows names. Many rows often name the same few, which are read once. */
export function compileLookup(fetch: Fetch, compiler: Compiler): Extender {
  const { source, keys, distinct } = fetch;
  const { space } = source.keyspace;
  const fill = compileFiller(source.document, compiler);
  const slots = Object.values(source.document).flatMap((variable) => (variable.used ? compiler.slotOf(variable) : []));
  const evaluateKeys = compiler.evaluator(keys);
  compiler.reads(space);

  /** Adds the row for one key, if there is such a document, and says how many bytes it read. */
  function extend(seed: Row, id: string, into: Row[], fetched: Fetched | undefined, execution: Execution): number {
    const row = seed.slice();
    const known = fetched?.rows.get(id);
    if (known) {
      for (let at = 0; at < slots.length; at++) row[slots[at]] = known[slots[at]];
      into.push(row);
      return 0;
    }
    const record = id.length <= MAX_KEY_BYTES ? execution.reader!.record(documentKey(space, id)) : undefined;
    const document = liveAt(record, execution.now);
    if (!document && source.validate)
      execution.warn('keysNotFound', `USE KEYS names ${quote(id)}, which does not exist.`);
    if (!document) return 0;
    into.push(fill(row, document, execution));
    if (fetched) remember(fetched, id, row, document.entry.length, execution);
    return document.entry.length;
  }

  function remember(fetched: Fetched, id: string, row: Row, storedBytes: number, { budget }: Execution): void {
    const bytes = DECODED_FACTOR * storedBytes + 8 * row.length + MAX_KEY_BYTES;
    if (fetched.bytes + bytes > Math.min(budget.quotaBytes, budget.remainingBytes) * REMEMBERED_SHARE) return;
    fetched.hold(bytes);
    fetched.bytes += bytes;
    fetched.rows.set(
      id,
      row.map((value, slot) => (slots.includes(slot) ? value : undefined)),
    );
  }

  return async function* (seeds, execution) {
    const keyLists = await evaluateKeys(seeds, execution);
    if (seeds.length > 1 && !execution.memos.has(fetch)) {
      execution.memos.set(fetch, { rows: new Map(), bytes: 0, hold: execution.lease().add } satisfies Fetched);
    }
    const fetched = execution.memos.get(fetch) as Fetched | undefined;
    let found: Extensions = { rows: [], owners: [] };
    let reads = 0;
    let bytes = 0;
    for (let owner = 0; owner < seeds.length; owner++) {
      const ids = idsIn(keyLists[owner], distinct);
      for (let at = 0; at < ids.length; at++) {
        bytes += extend(seeds[owner], ids[at], found.rows, fetched, execution);
        if (found.owners.length < found.rows.length) found.owners.push(owner);
        if (++reads < BATCH_ROWS / 2 && bytes < BATCH_BYTES) continue;
        if (found.rows.length > 0) yield found;
        found = { rows: [], owners: [] };
        reads = 0;
        bytes = 0;
        await execution.pause();
      }
    }
    if (found.rows.length > 0) yield found;
  };
}

/** The strings among `keys`, which is a list or a single value. */
export function idsIn(keys: Value, distinct: boolean): readonly string[] {
  if (!isArray(keys)) return typeof keys === 'string' ? [keys] : [];
  if (keys.length === 1 && typeof keys[0] === 'string') return keys as readonly string[];
  const ids = keys.filter((key) => typeof key === 'string');
  return distinct ? [...new Set(ids)] : ids;
}

export function compileFetch(fetch: Fetch, compiler: Compiler): Operator {
  const lookUp = compileLookup(fetch, compiler);
  return async function* (seed, execution) {
    for await (const { rows } of lookUp([seed], execution)) yield rows;
  };
}
