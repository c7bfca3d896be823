import type { Bytes } from '../../value/bytes.js';
import { MIB } from '../../value/limits.js';
import { readHead } from '../bookkeeping.js';
import { verified } from '../checksum.js';
import { HEAD_KEY, prefixRange, type KeyRange } from '../keys.js';
import { Pacer } from '../pacer.js';
import { rangeAfter, type Entry, type Page } from '../reader.js';
import { readLogs, versionsOf } from './batches.js';
import { logBytesIn } from './before-open.js';
import { readFileList, type TableInfo } from './file-list.js';
import { TableCursor } from './table-cursor.js';
import { compareBytes, overlaps, type Cursor, type Version } from './version.js';

const PAGE_ENTRIES = 1024;
/** The logs are read whole, in one turn of the event loop. */
const MOST_LOG_BYTES = 10 * MIB;

/**
 * Reads a range from LevelDB's files, in about half the time that its iterators take to hand the entries over.
 * It gives the state at its first step, which must have reached `commits`. **A page's entries last until the next page.**
 *
 * It is only a short cut. It throws at anything unusual, such as damage or a table that a compaction has since removed,
 * and the caller then goes on through LevelDB.
 */
export async function* scanFiles(folder: string, range: KeyRange, commits: number): AsyncGenerator<Page> {
  const list = readFileList(folder);
  if (list.missing.length > 0 || logBytesIn(folder) > MOST_LOG_BYTES)
    throw new RangeError('The files do not suit a scan.');
  const logs = readLogs(folder, list.logs, list.lastSequence);
  if (logs.some(({ faults }) => faults.length > 0)) throw new RangeError('A log is damaged.');

  const pacer = new Pacer();
  const logged = new Map<Bytes, Version>();
  for (const record of logs.flatMap(({ records }) => records)) {
    for (const version of versionsOf(record)) {
      if (version.key === HEAD_KEY || isIn(range, version.key)) logged.set(version.key, version);
    }
    await pacer.pause();
  }
  const recent = [...logged.values()].sort((a, b) => compareBytes(a.key, b.key));
  const pagesOf = (wanted: KeyRange): Generator<Page> =>
    merge(
      [new ListCursor(recent), ...runsOf(list.tables, wanted).map((run) => new TableCursor(folder, run, wanted))],
      wanted,
    );

  const head = firstEntryOf(pagesOf(prefixRange(HEAD_KEY)));
  if (readHead({ get: () => head }).commits < commits) throw new RangeError('The files lack the last commits.');
  yield* pagesOf(range);
}

function isIn({ from, to }: KeyRange, key: Bytes): boolean {
  return from <= key && key < to;
}

function firstEntryOf(pages: Iterable<Page>): Entry | undefined {
  for (const { entries } of pages) if (entries.length > 0) return entries[0];
  return undefined;
}

/** Tables of the top level overlap each other, and those of a lower one do not. */
function runsOf(tables: readonly TableInfo[], { from, to }: KeyRange): TableInfo[][] {
  const runs = new Map<number | string, TableInfo[]>();
  for (const table of tables.filter((one) => overlaps(one, from, to)).sort((a, b) => compareBytes(a.first, b.first))) {
    const run = table.level === 0 ? table.name : table.level;
    if (!runs.get(run)?.push(table)) runs.set(run, [table]);
  }
  return [...runs.values()];
}

function* merge(all: readonly Cursor[], range: KeyRange): Generator<Page> {
  let last: Bytes = '';
  for (let cursors = all.filter((cursor) => cursor.refill()); cursors.length > 0;) {
    const [keys, entries]: [Bytes[], Entry[]] = [[], []];
    last = fill(keys, entries, cursors.sort(compareCursors), range, last);
    if (last >= range.to) return yield { keys, entries, rest: undefined };
    if (keys.length > 0) yield { keys, entries, rest: rangeAfter(range, keys[keys.length - 1]) };
    cursors = cursors.filter((cursor) => cursor.refill());
  }
  yield { keys: [], entries: [], rest: undefined };
}

/** Takes the newest version of each key after `last`, until a cursor needs a refill. Gives the last key that it met. */
function fill(keys: Bytes[], entries: Entry[], cursors: Cursor[], { from, to }: KeyRange, last: Bytes): Bytes {
  while (keys.length < PAGE_ENTRIES) {
    const cursor = cursors[0];
    const key = cursor.key!;
    if (key >= to) return key;
    const entry = key !== last && (keys.length > 0 || key >= from) ? cursor.entry : undefined;
    if (entry) {
      keys.push(key);
      entries.push(verified(key, entry));
    }
    last = key;
    cursor.advance();
    if (cursor.key === undefined) break;
    for (let at = 1; at < cursors.length && compareCursors(cursor, cursors[at]) > 0; at++) {
      cursors[at - 1] = cursors[at];
      cursors[at] = cursor;
    }
  }
  return last;
}

function compareCursors(a: Cursor, b: Cursor): number {
  return compareBytes(a.key!, b.key!) || b.sequence - a.sequence;
}

class ListCursor implements Cursor {
  key: Bytes | undefined;
  sequence = 0;
  entry: Entry | undefined;
  private next = 0;

  constructor(private readonly versions: readonly Version[]) {
    this.advance();
  }

  advance(): void {
    if (this.next === this.versions.length) this.key = undefined;
    else ({ key: this.key, sequence: this.sequence, entry: this.entry } = this.versions[this.next++]);
  }

  refill(): boolean {
    return this.key !== undefined;
  }
}
