import { plainJson } from '../../host/prototypes.js';
import { bytesToUint32, uint32ToBytes, type Bytes } from '../../value/bytes.js';
import { countsKey, SPACE_BYTES, spacePrefix, type Space } from '../backend/keys.js';
import { CHECKSUM_BYTES, type Entry, type Reader } from '../backend/reader.js';

// What a synced collection stores beside its documents. docs/storage.md describes the layout.

/** The bytes of a document's key. A design document, which the collection does not show, has `HIDDEN` before its id. */
export type Name = Bytes;

/** UTF-8 has neither of these bytes. */
export const HIDDEN: Bytes = '\xff';
const END_OF_NAME: Bytes = '\xfe';

/** The byte after the space. */
export const Section = {
  attachments: 'a',
  bodies: 'b',
  checkpoints: 'c',
  epochs: 'e',
  log: 'l',
  rejections: 'r',
  /** Of the documents that have no record in the collection. */
  trees: 't',
  conflicts: 'x',
} as const;

export type SectionMark = (typeof Section)[keyof typeof Section];

/** What a dump and a repair carry over. The rest describes one database's log, and is made anew. */
export const PORTABLE_SECTIONS: readonly SectionMark[] = [Section.attachments, Section.bodies, Section.trees];

export function sectionKey(space: Space, section: SectionMark, rest: Bytes = ''): Bytes {
  return spacePrefix(space) + section + rest;
}

export function sectionOf(key: Bytes): SectionMark {
  return key[SPACE_BYTES] as SectionMark;
}

export function afterSection(key: Bytes): Bytes {
  return key.slice(SPACE_BYTES + 1);
}

export function bodyKey(space: Space, name: Name, rev: string): Bytes {
  return sectionKey(space, Section.bodies, name + END_OF_NAME + rev);
}

export function attachmentKey(space: Space, name: Name, digest: string): Bytes {
  return sectionKey(space, Section.attachments, name + END_OF_NAME + digest);
}

const ROOM_FOR_CHECKSUM = '\0'.repeat(CHECKSUM_BYTES);

export function textEntry(text: string): Entry {
  return Buffer.from(ROOM_FOR_CHECKSUM + text);
}

export function textOf(entry: Entry): string {
  return entry.toString('utf8', CHECKSUM_BYTES);
}

/** Rewritten by every job that changes the history. */
export interface HistoryState {
  /** Random, and new whenever the log starts over. */
  id: string;
  /** Random for each opening that wrote. A copy of the database goes on under another one than its original. */
  epoch: string;
  /** The last that was given out. */
  sequence: number;
  /** No peer has seen a revision that was logged after this. */
  shared: number;
  /** How far a push has come. Undefined if there never was one. */
  pushed?: number;
  /** The entries of the log, outdated ones included. */
  logged: number;
  /** The trees in `Section.trees` that the build has passed, by whether their winner is deleted. */
  tombstones: number;
  hidden: number;
  /** How often trees were forgotten. */
  purges: number;
  /** The key from which the build goes on: first among the trees, then in the collection. Undefined once it is done. */
  buildFrom?: Bytes;
}

export function readState(reader: Pick<Reader, 'get'>, space: Space): HistoryState | undefined {
  const entry = reader.get(countsKey(space));
  return entry && (JSON.parse(textOf(entry)) as HistoryState);
}

export function encodeState(state: HistoryState): Entry {
  return textEntry(plainJson(state));
}

/** It is outdated once the document's tree has another sequence. */
export interface LogEntry {
  readonly sequence: number;
  readonly name: Name;
}

const SEQUENCE_BYTES = 8;
const LENGTH_BYTES = 1;

/** The log is stored in runs, each under the last sequence that it was written with. */
export function logKey(space: Space, sequence: number): Bytes {
  return sectionKey(space, Section.log, uint32ToBytes(Math.floor(sequence / 2 ** 32)) + uint32ToBytes(sequence >>> 0));
}

export function lastSequenceOf(key: Bytes): number {
  return bytesToUint32(key, SPACE_BYTES + 1) * 2 ** 32 + bytesToUint32(key, SPACE_BYTES + 5);
}

export function encodeRun(run: readonly LogEntry[]): Entry {
  const bytes = run.reduce((sum, { name }) => sum + SEQUENCE_BYTES + LENGTH_BYTES + name.length, CHECKSUM_BYTES);
  const entry = Buffer.allocUnsafe(bytes);
  let at = CHECKSUM_BYTES;
  for (const { sequence, name } of run) {
    at = entry.writeDoubleLE(sequence, at);
    entry[at++] = name.length;
    for (let offset = 0; offset < name.length; offset++) entry[at++] = name.charCodeAt(offset);
  }
  return entry;
}

export function decodeRun(entry: Entry): LogEntry[] {
  const run: LogEntry[] = [];
  for (let at = CHECKSUM_BYTES; at < entry.length;) {
    const nameAt = at + SEQUENCE_BYTES + LENGTH_BYTES;
    const end = nameAt + entry[nameAt - 1];
    run.push({ sequence: entry.readDoubleLE(at), name: entry.toString('latin1', nameAt, end) });
    at = end;
  }
  return run;
}
