import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Bytes } from '../../value/bytes.js';
import { damage } from '../damage.js';
import { describeFault } from './batches.js';
import { Decoder } from './decoder.js';
import { parseLog } from './log-file.js';
import type { Span } from './version.js';

export interface TableInfo extends Span {
  readonly name: string;
  readonly level: number;
  readonly size: number;
}

/** The files that make up the store, by LevelDB's MANIFEST. */
export interface FileList {
  readonly manifestName: string;
  /** The MANIFEST without a torn tail. */
  readonly manifest: Buffer;
  readonly tables: readonly TableInfo[];
  /** Oldest first. */
  readonly logs: readonly string[];
  readonly lastSequence: number;
  /** The tables and logs that are listed and do not exist. */
  readonly missing: readonly string[];
  /** Whether tables exist that are not listed, as a compaction that was cut short leaves them. */
  readonly hasStrayTables: boolean;
  /** By level, the key at which its last compaction ended. */
  readonly compactedTo: ReadonlyMap<number, Bytes>;
}

interface Edited {
  readonly tables: Map<string, TableInfo>;
  readonly numbers: Map<number, number>;
  readonly compactedTo: Map<number, Bytes>;
}

const Field = { comparator: 1, log: 2, lastSequence: 4, compactedTo: 5, dropTable: 6, addTable: 7 } as const;

export function numberOf(name: string): number {
  return Number.parseInt(name, 10);
}

/** Those of `names` that are logs or tables, oldest first. */
export function filesOfKind(names: Iterable<string>, kind: 'log' | 'ldb'): string[] {
  const pattern = new RegExp(`^\\d+\\.${kind}$`);
  return [...names].filter((name) => pattern.test(name)).sort((a, b) => numberOf(a) - numberOf(b));
}

export function readFileList(folder: string): FileList {
  const manifestName = /^(MANIFEST-\d+)\n$/.exec(readPart(folder, 'CURRENT').toString('latin1'))?.[1];
  if (!manifestName) throw damage('store/CURRENT does not name a MANIFEST');
  const bytes = readPart(folder, manifestName);
  const { records, faults } = parseLog(bytes);
  if (faults.length > 0) throw damage(describeFault(manifestName, faults[0]));

  const edited: Edited = { tables: new Map(), numbers: new Map(), compactedTo: new Map() };
  for (const { data } of records) applyEdit(new Decoder(data), edited);
  const { tables, numbers, compactedTo } = edited;
  const [firstLog, lastSequence] = [numbers.get(Field.log), numbers.get(Field.lastSequence)];
  if (firstLog === undefined || lastSequence === undefined) throw damage(`store/${manifestName} is cut short`);

  const names = new Set(readdirSync(folder));
  return {
    manifestName,
    manifest: bytes.subarray(0, records[records.length - 1].end),
    tables: [...tables.values()],
    logs: filesOfKind(names, 'log').filter((name) => numberOf(name) >= firstLog),
    lastSequence,
    missing: [...tables.keys(), fileName(firstLog, 'log')].filter((name) => !names.has(name)),
    hasStrayTables: filesOfKind(names, 'ldb').some((name) => !tables.has(name)),
    compactedTo,
  };
}

function applyEdit(edit: Decoder, { tables, numbers, compactedTo }: Edited): void {
  while (!edit.isDone) {
    const field = edit.varint();
    if (field === Field.comparator) {
      edit.sized();
      continue;
    }
    const value = edit.varint();
    if (field === Field.compactedTo) compactedTo.set(value, edit.key());
    else if (field === Field.dropTable) tables.delete(fileName(edit.varint(), 'ldb'));
    else if (field === Field.addTable) {
      const name = fileName(edit.varint(), 'ldb');
      tables.set(name, { name, level: value, size: edit.varint(), first: edit.key(), last: edit.key() });
    } else numbers.set(field, value);
  }
}

function fileName(number: number, kind: string): string {
  return `${String(number).padStart(6, '0')}.${kind}`;
}

export function isAbsence(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ENOENT';
}

function readPart(folder: string, name: string): Buffer {
  try {
    return readFileSync(join(folder, name));
  } catch (error) {
    throw isAbsence(error) ? damage(`store/${name} is missing`) : error;
  }
}
