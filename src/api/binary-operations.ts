// Counters, `append` and `prepend`. As in Couchbase, they see a document as the bytes that are stored.
import { failure, invalidArgument } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import type { Content, StoredDocument } from '../kv/documents/record.js';
import { takeIn } from '../value/boundary.js';
import { MAX_DOCUMENT_BYTES } from '../value/limits.js';
import { fromBigInt, isInt64 } from '../value/numbers.js';
import { isBinary, type Numeric } from '../value/value.js';

const LONGEST_COUNT_DIGITS = 20;

export function isCount(value: unknown): value is Numeric {
  return (typeof value === 'number' || typeof value === 'bigint') && isInt64(value) && value >= 0;
}

export function takeDelta(delta: unknown): bigint {
  if (isCount(delta)) return BigInt(delta);
  throw failure('deltaInvalid', 'The step of a counter must be a 64-bit integer that is 0 or more.');
}

/** It stops at 0. */
export function countAfter(counter: StoredDocument, delta: bigint): Numeric {
  const current = countIn(counter.body);
  if (current === undefined) {
    const problem = `The document ${quote(counter.id)} is not a counter, which is a whole number that is 0 or more.`;
    throw failure('deltaInvalid', `${problem} Use mutateIn to count in a field.`);
  }
  const count = current + delta;
  if (count < 0n) return 0;
  if (isInt64(count)) return fromBigInt(count);
  throw failure('numberTooBig', `The counter ${quote(counter.id)} would not fit 64 bits.`);
}

function countIn(bytes: Buffer): bigint | undefined {
  const text = bytes.length <= LONGEST_COUNT_DIGITS ? bytes.toString('latin1') : '';
  return /^\d+$/.test(text) ? BigInt(text) : undefined;
}

export function takeBytes(data: unknown): Uint8Array {
  const value = takeIn(data, { name: 'data', maxBytes: MAX_DOCUMENT_BYTES });
  if (typeof value === 'string') return Buffer.from(value);
  if (isBinary(value)) return value;
  throw invalidArgument('append and prepend take a string or a Uint8Array.');
}

export function joined(document: StoredDocument, added: Uint8Array, side: 'start' | 'end'): Content {
  return Buffer.concat(side === 'start' ? [added, document.body] : [document.body, added]);
}
