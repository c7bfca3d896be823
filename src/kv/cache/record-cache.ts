import type { Bytes } from '../../value/bytes.js';
import { MIB } from '../../value/limits.js';
import { spaceOf } from '../backend/keys.js';
import type { Entry, Page, Reader } from '../backend/reader.js';
import type { Commit } from '../commit/change-stream.js';
import { readRecord } from '../documents/documents.js';
import { StoredDocument } from '../documents/record.js';
import type { CacheBudget, CacheItem } from './cache-budget.js';
import { hashOf, NOWHERE, PLACE_BYTES, PlaceTable } from './place-table.js';

/** For a larger record, parsing dwarfs the read that the cache would save. */
const LARGEST_RECORD = 8192;
/** Two bytes for the length of the record, and one for that of the key. */
const HEADER_BYTES = 3;
const LONGEST_KEY = 255;
const SLABS = 64;
const USES_PER_TOUCH = 16;
/** So that every place in every slab is a small integer. */
const LARGEST_SLAB = 16 * MIB;

/** Keys and records that came one after another. They leave together, so that a hit costs little bookkeeping. */
interface Slab extends CacheItem {
  /** The place of its first byte. */
  readonly start: number;
  /** Never overwritten, because readers hold parts of it. */
  readonly bytes: Buffer;
  filled: number;
  room: number;
  /** How often its records were asked for. */
  uses: number;
}

/** Small documents as stored, as of the latest commit. They lie outside the heap, so the collector never moves them. */
export class RecordCache {
  private readonly places = new PlaceTable();
  private readonly slabs = new Array<Slab | undefined>(SLABS).fill(undefined);
  private readonly slabBytes: number;
  private youngest: Slab | undefined;
  private replaced = 0;

  constructor(private readonly budget: CacheBudget) {
    this.slabBytes = Math.min(Math.floor(budget.capacity / SLABS), LARGEST_SLAB);
  }

  /** The record as stored, expired or not. A long scan passes false for `keep`, so as not to push out what is hot. */
  read(reader: Reader, key: Bytes, keep = true): StoredDocument | undefined {
    if (!reader.isCurrent(spaceOf(key))) return readRecord(reader, key);
    const place = this.places.get(hashOf(key));
    const known = this.recordAt(place, this.lengthAt(place), key);
    if (known) return known;
    const record = readRecord(reader, key);
    if (keep && record) this.keep(key, record.entry, false);
    return record;
  }

  /** Those of one space's records that are here. Taking each step for all keys lets their waits for memory overlap. */
  recallAll(reader: Reader, keys: readonly Bytes[]): (StoredDocument | undefined)[] {
    const records = new Array<StoredDocument | undefined>(keys.length);
    if (keys.length === 0 || !reader.isCurrent(spaceOf(keys[0]))) return records;
    const places = new Array<number>(keys.length);
    const lengths = new Array<number>(keys.length);
    for (let at = 0; at < keys.length; at++) places[at] = hashOf(keys[at]);
    for (let at = 0; at < keys.length; at++) places[at] = this.places.get(places[at]);
    for (let at = 0; at < keys.length; at++) lengths[at] = this.lengthAt(places[at]);
    for (let at = 0; at < keys.length; at++) records[at] = this.recordAt(places[at], lengths[at], keys[at]);
    return records;
  }

  /** Whether a collection of so many `documents`, like those of the page, would fit in memory that nothing else uses. */
  hasRoomFor({ keys, entries }: Page, documents: number): boolean {
    const bytes = keys.reduce((sum, key, at) => sum + sizeOf(key, entries[at]), 0);
    return bytes * documents <= this.budget.freeBytes * keys.length;
  }

  /** Keeps current records that a scan has read anyway. They push nothing out, and are the first to go. */
  offer({ keys, entries }: Page): void {
    for (let at = 0; at < keys.length; at++) {
      if (this.places.get(hashOf(keys[at])) === NOWHERE) this.keep(keys[at], entries[at], true);
    }
  }

  absorb(commit: Commit): void {
    if (this.places.size > 0) for (const { key } of commit.documents) this.places.delete(hashOf(key));
  }

  private lengthAt(place: number): number {
    return place === NOWHERE ? 0 : this.slabOf(place).bytes.readUInt16LE(place % this.slabBytes);
  }

  /** Undefined if the place is that of another key with the same hash. */
  private recordAt(place: number, length: number, key: Bytes): StoredDocument | undefined {
    if (place === NOWHERE) return undefined;
    const slab = this.slabOf(place);
    const { bytes } = slab;
    const keyAt = place - slab.start + HEADER_BYTES;
    if (bytes[keyAt - 1] !== key.length) return undefined;
    for (let at = 0; at < key.length; at++) if (bytes[keyAt + at] !== key.charCodeAt(at)) return undefined;
    this.use(slab);
    return new StoredDocument(key, bytes.subarray(keyAt + key.length, keyAt + key.length + length));
  }

  private slabOf(place: number): Slab {
    return this.slabs[Math.floor(place / this.slabBytes)]!;
  }

  private keep(key: Bytes, entry: Entry, isSpare: boolean): void {
    const size = sizeOf(key, entry);
    if (entry.length > LARGEST_RECORD || key.length > LONGEST_KEY || size > this.slabBytes) return;
    const slab = this.youngest && this.youngest.room >= size ? this.youngest : this.startSlab(isSpare);
    if (!slab) return;
    if (!isSpare) this.use(slab);
    const { bytes, filled } = slab;
    bytes[bytes.writeUInt16LE(entry.length, filled)] = key.length;
    for (let at = 0; at < key.length; at++) bytes[filled + HEADER_BYTES + at] = key.charCodeAt(at);
    bytes.set(entry, filled + HEADER_BYTES + key.length);
    this.places.set(hashOf(key), slab.start + filled);
    slab.filled += size - PLACE_BYTES;
    slab.room -= size;
  }

  private use(slab: Slab): void {
    if (slab.uses++ % USES_PER_TOUCH === 0) this.budget.touch(slab);
  }

  private startSlab(isSpare: boolean): Slab | undefined {
    const { budget, slabs, slabBytes } = this;
    if (isSpare ? budget.freeBytes < slabBytes || !slabs.includes(undefined) : !budget.makeRoom(slabBytes, [])) {
      return undefined;
    }
    if (!slabs.includes(undefined)) budget.drop(slabs[this.replaced++ % SLABS]!);
    const number = slabs.indexOf(undefined);
    const start = number * slabBytes;
    const drop = (): void => {
      this.places.deletePlaces(start, start + slabBytes);
      slabs[number] = undefined;
      if (this.youngest === slab) this.youngest = undefined;
    };
    const slab: Slab = { start, bytes: Buffer.allocUnsafeSlow(slabBytes), filled: 0, room: slabBytes, uses: 0, drop };
    budget.charge(slab, slabBytes);
    if (isSpare) budget.markSpare(slab);
    return (this.youngest = slabs[number] = slab);
  }
}

function sizeOf(key: Bytes, entry: Entry): number {
  return PLACE_BYTES + HEADER_BYTES + key.length + entry.length;
}
