import { Pacer } from '../../../host/pacer.js';
import { compareBytes, type Bytes } from '../../../value/bytes.js';
import { MIB } from '../../../value/limits.js';
import { readHead } from '../../backend/bookkeeping.js';
import { HEAD_KEY, prefixRange, type KeyRange } from '../../backend/keys.js';
import { rangeAfter, type Entry, type Page, type Reader } from '../../backend/reader.js';
import { readLogs, versionsOf } from '../format/batches.js';
import { runsOf, type Listing } from '../format/file-list.js';
import { overlaps, type Cursor } from '../format/version.js';
import { logBytesIn } from '../verification/before-open.js';
import { TableCursor, UnsuitableFiles } from './table-cursor.js';

const PAGE_VERSIONS = 1024;
/** The logs are read whole, in one turn of the event loop. */
const MOST_LOG_BYTES = 10 * MIB;

/**
 * Reads a range from LevelDB's files, in about half the time that its iterators take to hand the entries over.
 * Take its first step at once: the listed files must then have reached `commits`, and `reader` must see the range as they hold it.
 * **A page's entries last until the next page.**
 *
 * It is only a short cut. It throws at anything unusual, such as damage or a table that a compaction has since removed,
 * and the caller then goes on through LevelDB.
 */
export async function* scanFiles(
  folder: string,
  list: Listing,
  range: KeyRange,
  commits: number,
  reader: Reader,
): AsyncGenerator<Page> {
  if (list.missing.length > 0 || logBytesIn(folder) > MOST_LOG_BYTES)
    throw new UnsuitableFiles('The files do not suit a scan.');
  const cursorsOver = (wanted: KeyRange): Cursor[] =>
    runsOf(list.tables.filter((table) => overlaps(table, wanted.from, wanted.to))).map(
      (run) => new TableCursor(folder, run, wanted),
    );
  const logged = await surveyLogs(folder, list, range);
  const headRange = prefixRange(HEAD_KEY);
  const reached = logged.commits ?? commitsIn(firstEntryOf(merge(cursorsOver(headRange), headRange)));
  if (reached < commits) throw new UnsuitableFiles('The files lack the last commits.');
  yield* merge([new KeyCursor(logged.keys, reader), ...cursorsOver(range)], range);
}

/** The keys of the range that the logs have written, in order, and their last commit. A slow reader holds no more. */
async function surveyLogs(
  folder: string,
  list: Listing,
  range: KeyRange,
): Promise<{ keys: Bytes[]; commits?: number }> {
  const logs = readLogs(folder, list.logs, list.lastSequence);
  if (logs.some(({ faults }) => faults.length > 0)) throw new UnsuitableFiles('A log is damaged.');
  const pacer = new Pacer();
  const keys = new Set<Bytes>();
  let commits: number | undefined;
  for (const record of logs.flatMap(({ records }) => records)) {
    for (const { key, entry } of versionsOf(record)) {
      if (key === HEAD_KEY) commits = commitsIn(entry);
      else if (isIn(range, key)) keys.add(key);
    }
    await pacer.pause();
  }
  return { keys: [...keys].sort(), commits };
}

function commitsIn(head: Entry | undefined): number {
  return readHead({ get: () => head }).commits;
}

function isIn({ from, to }: KeyRange, key: Bytes): boolean {
  return from <= key && key < to;
}

function firstEntryOf(pages: Iterable<Page>): Entry | undefined {
  for (const { entries } of pages) if (entries.length > 0) return entries[0];
  return undefined;
}

function* merge(all: readonly Cursor[], range: KeyRange): Generator<Page> {
  let last: Bytes = '';
  for (let cursors = all.filter((cursor) => cursor.refill()); cursors.length > 0;) {
    const keys: Bytes[] = [];
    const entries: Entry[] = [];
    last = fill(keys, entries, cursors.sort(compareCursors), range, last);
    if (last >= range.to) return yield { keys, entries, rest: undefined };
    // Even an empty page, so that the caller can pause in a long run of deletions.
    if (last >= range.from) yield { keys, entries, rest: rangeAfter(range, last) };
    cursors = cursors.filter((cursor) => cursor.refill());
  }
  yield { keys: [], entries: [], rest: undefined };
}

/** Takes the newest version of each key after `last`, until a cursor needs a refill. Gives the last key that it met. */
function fill(keys: Bytes[], entries: Entry[], cursors: Cursor[], { from, to }: KeyRange, last: Bytes): Bytes {
  for (let met = 0; met < PAGE_VERSIONS; met++) {
    const cursor = cursors[0];
    const key = cursor.key!;
    if (key >= to) return key;
    const entry = key !== last && key >= from ? cursor.entry : undefined;
    if (entry) {
      keys.push(key);
      entries.push(entry);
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

/** Keys whose entries the reader gives, and which are newer than any in a table. */
class KeyCursor implements Cursor {
  readonly sequence = Infinity;
  key: Bytes | undefined;
  private at = 0;

  constructor(
    private readonly keys: readonly Bytes[],
    private readonly reader: Reader,
  ) {
    this.key = keys.at(0);
  }

  get entry(): Entry | undefined {
    return this.reader.get(this.key!);
  }

  advance(): void {
    this.key = this.keys.at(++this.at);
  }

  refill(): boolean {
    return this.key !== undefined;
  }
}
