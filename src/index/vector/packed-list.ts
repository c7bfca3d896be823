import { CHECKSUM_BYTES, type Entry } from '../../kv/backend/reader.js';
import type { Bytes } from '../../value/bytes.js';
import { sizeOf } from '../../value/size.js';
import { decodeExtras, type Extras } from './vector-entry.js';

/** What a string and its place in an array take, beside the characters. */
const KEY_BYTES = 28;
const EXTRAS_BYTES = 64;

/** The entries of one list, in no particular order, with their codes side by side. It never changes. */
export interface PackedList {
  readonly keys: readonly Bytes[];
  readonly codes: Uint8Array;
  /** Undefined when no entry has any. */
  readonly extras: readonly (Extras | undefined)[] | undefined;
  /** The memory of all but the codes. */
  readonly overheadBytes: number;
}

export class ListPacker {
  private readonly keys: Bytes[] = [];
  private readonly extras: (Extras | undefined)[] = [];
  private readonly codes: Uint8Array;
  private overheadBytes = 0;

  constructor(
    private readonly codeBytes: number,
    capacity: number,
  ) {
    this.codes = new Uint8Array(capacity * codeBytes);
  }

  add(key: Bytes, entry: Entry): void {
    const { codeBytes } = this;
    entry.copy(this.codes, this.keys.length * codeBytes, CHECKSUM_BYTES, CHECKSUM_BYTES + codeBytes);
    this.push(key, decodeExtras(entry, codeBytes));
  }

  /** Takes over the entries of another list from `from` up to `to`. */
  addRun({ keys, codes, extras }: PackedList, from: number, to: number): void {
    this.codes.set(codes.subarray(from * this.codeBytes, to * this.codeBytes), this.keys.length * this.codeBytes);
    for (let at = from; at < to; at++) this.push(keys[at], extras?.[at]);
  }

  finish(): PackedList {
    const { keys, extras, codes, codeBytes, overheadBytes } = this;
    return {
      keys,
      codes: codes.subarray(0, keys.length * codeBytes),
      extras: extras.some(Boolean) ? extras : undefined,
      overheadBytes,
    };
  }

  private push(key: Bytes, extras: Extras | undefined): void {
    this.keys.push(key);
    this.extras.push(extras);
    this.overheadBytes += KEY_BYTES + key.length + (extras ? EXTRAS_BYTES + sizeOf(extras.scalars) : 0);
  }
}

/** The list after some commits. An undefined entry deletes its key. */
export function withChanges(
  list: PackedList,
  changes: ReadonlyMap<Bytes, Entry | undefined>,
  codeBytes: number,
): PackedList {
  const packer = new ListPacker(codeBytes, list.keys.length + changes.size);
  let from = 0;
  list.keys.forEach((key, at) => {
    if (!changes.has(key)) return;
    packer.addRun(list, from, at);
    from = at + 1;
  });
  packer.addRun(list, from, list.keys.length);
  for (const [key, entry] of changes) if (entry) packer.add(key, entry);
  return packer.finish();
}
