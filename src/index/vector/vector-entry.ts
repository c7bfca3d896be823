import { CHECKSUM_BYTES, type Entry } from '../../kv/backend/reader.js';
import { encodeKey, KeyDecoder } from '../../value/ordered-key.js';
import type { Value } from '../../value/value.js';
import { isLossy } from '../core/indexer.js';

// An entry's value is its code. If the document expires or the index has scalar columns, a byte of traits follows,
// then the expiry if there is one, then an ordered key for each column.
const Trait = { lossy: 1, expires: 2 } as const;
const EXPIRY_BYTES = 6;

/** What an entry says of its document, beside the code. */
export interface Extras {
  /** Epoch milliseconds, or 0 for never. */
  readonly expiresAt: number;
  /** Undefined when only the document has their exact values. */
  readonly scalars: readonly Value[] | undefined;
}

export function encodeEntry(code: Uint8Array, expiresAt: number, scalars: readonly Value[]): Entry {
  const lossy = scalars.some(isLossy);
  const columns = lossy ? '' : scalars.map(encodeKey).join('');
  const traitsAt = CHECKSUM_BYTES + code.length;
  const columnsAt = traitsAt + (expiresAt ? 1 + EXPIRY_BYTES : Math.sign(scalars.length));
  const entry = Buffer.allocUnsafe(columnsAt + columns.length);
  entry.set(code, CHECKSUM_BYTES);
  if (columnsAt === traitsAt) return entry;
  entry[traitsAt] = (lossy ? Trait.lossy : 0) | (expiresAt ? Trait.expires : 0);
  if (expiresAt) entry.writeUIntLE(expiresAt, traitsAt + 1, EXPIRY_BYTES);
  entry.write(columns, columnsAt, 'latin1');
  return entry;
}

/** Undefined for an entry that is only a code. */
export function decodeExtras(entry: Entry, codeBytes: number): Extras | undefined {
  let at = CHECKSUM_BYTES + codeBytes;
  if (at === entry.length) return undefined;
  const traits = entry[at++];
  const expiresAt = traits & Trait.expires ? entry.readUIntLE(at, EXPIRY_BYTES) : 0;
  if (traits & Trait.lossy) return { expiresAt, scalars: undefined };
  const columns = entry.toString('latin1', expiresAt ? at + EXPIRY_BYTES : at);
  const scalars: Value[] = [];
  for (const decoder = new KeyDecoder(columns); decoder.position < columns.length;) scalars.push(decoder.next());
  // A copy has no spare room, which counts when a cache holds many.
  return { expiresAt, scalars: scalars.slice() };
}
