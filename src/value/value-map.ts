import { nodeCrypto } from '../host/node-crypto.js';
import { encodeKey } from './ordered-key.js';
import type { Value } from './value.js';

/** V8 hashes a string longer than this by its length alone, which would make a map of long keys quadratic. */
const LONGEST_HASHED_STRING = 16_383;

/** A primitive that two values share exactly when they collate the same. */
export function identityOf(value: Value): unknown {
  if (typeof value === 'string') {
    if (value.charCodeAt(0) !== 0 && value.length <= LONGEST_HASHED_STRING) return value;
  } else if (typeof value === 'bigint') {
    return BigInt(Number(value)) === value ? Number(value) : value;
  } else if (typeof value !== 'object' || value === null) {
    return value;
  }
  const key = encodeKey(value);
  return key.length < LONGEST_HASHED_STRING
    ? `\0${key}`
    : `\0\0${nodeCrypto().createHash('sha256').update(key).digest('binary')}`;
}

/** A hash map keyed by SQL++ values. It keeps insertion order. */
export class ValueMap<T> {
  private readonly entries = new Map<unknown, T>();

  get size(): number {
    return this.entries.size;
  }

  get(key: Value): T | undefined {
    return this.entries.get(identityOf(key));
  }

  set(key: Value, entry: T): void {
    this.entries.set(identityOf(key), entry);
  }

  delete(key: Value): void {
    this.entries.delete(identityOf(key));
  }

  values(): IterableIterator<T> {
    return this.entries.values();
  }
}

/** A hash set of SQL++ values. */
export class ValueSet {
  private readonly members = new Set<unknown>();

  constructor(values: Iterable<Value> = []) {
    for (const value of values) this.add(value);
  }

  get size(): number {
    return this.members.size;
  }

  has(value: Value): boolean {
    return this.members.has(identityOf(value));
  }

  /** True when the value was not there yet. */
  add(value: Value): boolean {
    const before = this.members.size;
    return this.members.add(identityOf(value)).size > before;
  }
}
