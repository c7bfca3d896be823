import { isIntact, mendBit } from './crc32c.js';

// Logs and the MANIFEST share one layout: records cut into fragments, none of which crosses a block.
// A fragment's header is a checksum, a length and a type.
export const BLOCK_BYTES = 32_768;
const LENGTH_AT = 4;
const TYPE_AT = 6;
const HEADER_BYTES = 7;
const Type = { whole: 1, first: 2, middle: 3, last: 4 } as const;
const SECTOR_BYTES = 512;

export interface LogRecord {
  readonly data: Buffer;
  /** Where in the file it ends. */
  readonly end: number;
}

export interface LogFault {
  /** `flipped` is one wrong bit, which is put right in the records. `unwritten` is a cut, or a sector of zeros. */
  readonly kind: 'flipped' | 'unwritten' | 'garbled';
  readonly at: number;
  readonly recordsBefore: number;
}

export interface LogContent {
  readonly records: readonly LogRecord[];
  /** Without a torn tail: a last record that a crash left unfinished is no damage. */
  readonly faults: readonly LogFault[];
}

/** Reads every record that can be read. It may change `bytes`. */
export function parseLog(bytes: Buffer): LogContent {
  const records: LogRecord[] = [];
  const faults: LogFault[] = [];
  let fragments: Buffer[] | undefined;
  let lastStart = -1;
  for (let at = 0; at + HEADER_BYTES <= bytes.length;) {
    if (at + HEADER_BYTES > blockEnd(at)) {
      at = blockEnd(at);
      continue;
    }
    if (!isFragment(bytes, at)) {
      const kind = mendFragment(bytes, at) ? 'flipped' : isUnwritten(bytes, at) ? 'unwritten' : 'garbled';
      faults.push({ kind, at, recordsBefore: records.length });
      if (kind !== 'flipped') {
        fragments = undefined;
        at = isCut(bytes, at) ? bytes.length : nextFragment(bytes, at);
        continue;
      }
    }
    const type = bytes[at + TYPE_AT];
    const end = fragmentEnd(bytes, at);
    if (type === Type.whole || type === Type.first) {
      fragments = [];
      lastStart = at;
    }
    fragments?.push(bytes.subarray(at + HEADER_BYTES, end));
    if (fragments && (type === Type.whole || type === Type.last)) {
      records.push({ data: fragments.length === 1 ? fragments[0] : Buffer.concat(fragments), end });
      fragments = undefined;
    }
    at = end;
  }
  return { records, faults: faults.filter(({ kind, at }) => kind === 'flipped' || at < lastStart) };
}

function blockEnd(at: number): number {
  return at - (at % BLOCK_BYTES) + BLOCK_BYTES;
}

function fragmentEnd(bytes: Buffer, at: number): number {
  return at + HEADER_BYTES + bytes.readUInt16LE(at + LENGTH_AT);
}

function fits(bytes: Buffer, at: number): boolean {
  return fragmentEnd(bytes, at) <= Math.min(blockEnd(at), bytes.length);
}

function hasType(bytes: Buffer, at: number): boolean {
  return bytes[at + TYPE_AT] >= Type.whole && bytes[at + TYPE_AT] <= Type.last;
}

function isFragment(bytes: Buffer, at: number): boolean {
  return hasType(bytes, at) && fits(bytes, at) && isIntact(bytes, at + TYPE_AT, fragmentEnd(bytes, at), at);
}

/** The checksum leaves out the length, so each of its bits is tried in turn. */
function mendFragment(bytes: Buffer, at: number): boolean {
  const length = bytes.readUInt16LE(at + LENGTH_AT);
  for (let bit = 0; bit < 16; bit++) {
    bytes.writeUInt16LE(length ^ (1 << bit), at + LENGTH_AT);
    if (isFragment(bytes, at)) return true;
  }
  bytes.writeUInt16LE(length, at + LENGTH_AT);
  return fits(bytes, at) && mendBit(bytes, at + TYPE_AT, fragmentEnd(bytes, at), at) && hasType(bytes, at);
}

/** Whether the file ends inside a fragment whose header makes sense. */
function isCut(bytes: Buffer, at: number): boolean {
  const end = fragmentEnd(bytes, at);
  return hasType(bytes, at) && end > bytes.length && end <= blockEnd(at);
}

function isUnwritten(bytes: Buffer, at: number): boolean {
  const end = Math.min(fragmentEnd(bytes, at), blockEnd(at), bytes.length);
  for (let sector = at - (at % SECTOR_BYTES); sector < end; sector += SECTOR_BYTES) {
    if (bytes.subarray(Math.max(sector, at), sector + SECTOR_BYTES).every((byte) => byte === 0)) return true;
  }
  return isCut(bytes, at);
}

function nextFragment(bytes: Buffer, after: number): number {
  const end = Math.min(blockEnd(after), bytes.length);
  for (let at = after + 1; at + HEADER_BYTES <= end; at++) if (isFragment(bytes, at)) return at;
  return end;
}
