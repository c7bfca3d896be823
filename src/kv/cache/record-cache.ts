import type { Bytes } from '../../value/bytes.js';
import { readRecord } from '../documents.js';
import { spaceOf } from '../keys.js';
import type { Overlay } from '../overlay.js';
import type { Reader } from '../reader.js';
import { StoredDocument } from '../record.js';
import type { CacheBudget, Holding } from './cache-budget.js';

/** The map's slot, and the headers of both strings. */
const RECORD_BYTES = 88;
/** For a larger record, parsing dwarfs the read that the cache would save. */
const LARGEST_RECORD = 8192;
const GENERATIONS = 32;
/** How many documents of one statement or call are worth keeping. */
export const KEPT_PER_READ = 1024;

/** Records leave in the order they came, a generation at a time, so that a hit costs no bookkeeping. */
interface Generation extends Holding {
  readonly keys: Bytes[];
  room: number;
}

/** Documents that were read by key, as of the latest commit. They are held as strings, which cost the collector least. */
export class RecordCache {
  private readonly records = new Map<Bytes, Bytes>();
  private youngest: Generation | undefined;

  constructor(private readonly budget: CacheBudget) {}

  /** The record as stored, expired or not. A long scan passes false for `keep`, so as not to push out what is hot. */
  read(reader: Reader, key: Bytes, keep = true): StoredDocument | undefined {
    if (!reader.isCurrent(spaceOf(key))) return readRecord(reader, key);
    const known = this.records.get(key);
    if (known !== undefined) return new StoredDocument(key, Buffer.from(known, 'latin1'));
    const record = readRecord(reader, key);
    if (keep && record && record.entry.length <= LARGEST_RECORD) this.keep(record);
    return record;
  }

  absorb(changes: Overlay): void {
    if (this.records.size > 0) for (const key of changes.entries.keys()) this.records.delete(key);
  }

  private keep({ key, entry }: StoredDocument): void {
    const bytes = RECORD_BYTES + key.length + entry.length;
    const generation = this.youngest && this.youngest.room >= bytes ? this.youngest : this.startGeneration(bytes);
    if (!generation) return;
    generation.room -= bytes;
    generation.keys.push(key);
    this.records.set(key, entry.toString('latin1'));
  }

  private startGeneration(needed: number): Generation | undefined {
    const room = this.budget.capacity / GENERATIONS;
    if (room < needed || !this.budget.makeRoom(room, [])) return undefined;
    const drop = (): void => {
      for (const key of generation.keys) this.records.delete(key);
      if (this.youngest === generation) this.youngest = undefined;
    };
    const generation: Generation = { keys: [], room, drop };
    this.budget.charge(generation, room);
    return (this.youngest = generation);
  }
}
