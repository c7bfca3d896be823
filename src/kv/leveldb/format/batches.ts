import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Decoder } from './decoder.js';
import { parseLog, type LogFault, type LogRecord } from './log-file.js';
import type { Version } from './version.js';

// A record of a log is one batch: its first sequence number, its number of writes, and the writes.
const COUNT_AT = 8;
const WRITES_AT = 12;

export interface Log {
  readonly name: string;
  readonly bytes: Buffer;
  readonly records: readonly LogRecord[];
  /** In order. Batches that are absent before this log's first count as unwritten. */
  readonly faults: readonly LogFault[];
}

export function sequenceOf({ data }: LogRecord): number {
  return Number(data.readBigUInt64LE(0));
}

export function versionsOf(record: LogRecord): Version[] {
  const decoder = new Decoder(record.data, WRITES_AT);
  const versions: Version[] = [];
  for (let sequence = sequenceOf(record); !decoder.isDone; sequence++) {
    const isPut = decoder.byte() === 1;
    versions.push({ key: decoder.sized().toString('latin1'), sequence, entry: isPut ? decoder.sized() : undefined });
  }
  return versions;
}

/** Reads logs, oldest first. The first batch cannot start after `lastSequence` + 1, if that is known. */
export function readLogs(folder: string, names: readonly string[], lastSequence = Infinity): Log[] {
  let expected = lastSequence + 1;
  return names.map((name) => {
    const bytes = readFileSync(join(folder, name));
    const { records, faults } = parseLog(bytes);
    if (records.length === 0) return { name, bytes, records, faults };
    const follows = sequenceOf(records[0]) <= expected || faults[0]?.recordsBefore === 0;
    const last = records[records.length - 1];
    expected = sequenceOf(last) + last.data.readUInt32LE(COUNT_AT);
    const absent: LogFault[] = follows ? [] : [{ kind: 'unwritten', at: 0, recordsBefore: 0 }];
    return { name, bytes, records, faults: [...absent, ...faults] };
  });
}

export function describeFault(name: string, { kind, at }: LogFault): string {
  if (kind === 'flipped') return `store/${name} has a flipped bit in the record at byte ${at}`;
  return `store/${name} ${at === 0 ? 'lacks the commits before its first' : `is unreadable at byte ${at}`}`;
}
