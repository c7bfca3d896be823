import { plainJson } from '../../host/prototypes.js';
import { SPACE_BYTES, spacePrefix, type Space } from '../../kv/backend/keys.js';
import { CHECKSUM_BYTES, type Entry, type Reader } from '../../kv/backend/reader.js';
import { bytesToUint32, uint32ToBytes, type Bytes } from '../../value/bytes.js';

// The keys of a vector index, after its space:
//   generation, "c"                    the codebook, as 32-bit floats
//   generation, "l", list, document    an entry; with an array key, the element's number follows
//   generation, "n", page              the lengths of a page of lists
//   0xff                               the state, as JSON
// Retraining fills the next generation beside the active one, and one write of the state switches between them.

export const LIST_PREFIX_BYTES = SPACE_BYTES + 9;
const LISTS_PER_PAGE = 64;

/** The entries that go with one codebook. */
export interface Generation {
  readonly number: number;
  /** Tells its codebook from that of an attempt with the same number that never committed. */
  readonly stamp: string;
  /** Zero when it is not trained. */
  readonly lists: number;
  /** How many vectors there were when it was trained. */
  readonly vectors: number;
  /** The ledger's count of changes at that time. */
  readonly changes: number;
}

/** Like the ledger, it is written in the same commits as the entries, and is true of whatever a reader sees. */
export interface VectorState {
  readonly active: Generation;
  /** Being filled. It holds exactly the documents whose keys sort before `builtTo`. */
  readonly next?: Generation & { readonly builtTo: Bytes };
  /** Entries of earlier generations are still to be deleted. */
  readonly hasLeftovers?: boolean;
}

export function stateKey(space: Space): Bytes {
  return `${spacePrefix(space)}\xff`;
}

/** Undefined until the build has trained the index, or found that it cannot yet. */
export function readState(reader: Reader, space: Space): VectorState | undefined {
  const entry = reader.get(stateKey(space));
  return entry && (JSON.parse(entry.toString('utf8', CHECKSUM_BYTES)) as VectorState);
}

export function encodeState(state: VectorState): Entry {
  return toEntry(Buffer.from(plainJson(state)));
}

export function toEntry(content: Uint8Array): Entry {
  return Buffer.concat([Buffer.alloc(CHECKSUM_BYTES), content]);
}

export function generationPrefix(space: Space, { number }: Generation): Bytes {
  return spacePrefix(space) + uint32ToBytes(number);
}

export function codebookKey(generation: Bytes): Bytes {
  return `${generation}c`;
}

export function entriesPrefix(generation: Bytes): Bytes {
  return `${generation}l`;
}

export function listPrefix(generation: Bytes, list: number): Bytes {
  return entriesPrefix(generation) + uint32ToBytes(list);
}

/** Where the length of a list is kept, given its prefix or the key of any of its entries. */
export function lengthPlace(list: Bytes): { key: Bytes; offset: number } {
  const number = bytesToUint32(list, LIST_PREFIX_BYTES - 4);
  return {
    key: `${list.slice(0, LIST_PREFIX_BYTES - 5)}n${uint32ToBytes(Math.floor(number / LISTS_PER_PAGE))}`,
    offset: CHECKSUM_BYTES + 4 * (number % LISTS_PER_PAGE),
  };
}

export function emptyLengths(): Entry {
  return Buffer.alloc(CHECKSUM_BYTES + 4 * LISTS_PER_PAGE);
}

/** A scan compares it with what it found, so that a lost entry is an error and not a worse answer. */
export function readLength(reader: Reader, list: Bytes): number {
  const { key, offset } = lengthPlace(list);
  return reader.get(key)?.readUInt32LE(offset) ?? 0;
}
