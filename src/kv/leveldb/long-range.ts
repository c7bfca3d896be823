import { isFailure } from '../../errors/tuffet-error.js';
import type { LongRead } from '../backend/backend.js';
import { spaceOf, type KeyRange } from '../backend/keys.js';
import { readPages, type Page } from '../backend/reader.js';
import { UnsuitableFiles } from './direct/table-cursor.js';
import { isAbsence } from './format/file-list.js';

/** A scan that has read less than this is not worth a look at the files. */
const SHORT_BYTES = 64 * 1024;
/** What an entry costs an iterator, beside its bytes. */
const ENTRY_BYTES = 256;

/** The way around LevelDB. */
export interface DirectScan {
  logBytes(): number;
  scan(range: KeyRange, commits: number): AsyncGenerator<Page>;
}

/**
 * Starts through LevelDB, and goes on from the files once it has done about as much work as reading their logs takes.
 * So a caller who stops early never pays much more than it needed to.
 */
export async function* readLongRange(
  range: KeyRange,
  { reader, count, acknowledgedCommits }: LongRead,
  direct: DirectScan,
): AsyncGenerator<Page> {
  let left: KeyRange | undefined = range;
  let read = 0;
  let bytes = 0;
  let logBytes = -1;
  for await (const page of readPages(reader, range)) {
    left = page.rest;
    yield page;
    bytes = page.entries.reduce((sum, entry) => sum + ENTRY_BYTES + entry.length, bytes);
    read += page.keys.length;
    if (bytes < SHORT_BYTES) continue;
    if (logBytes < 0) logBytes = direct.logBytes();
    const bytesToCome = (bytes / read) * (count - read);
    if (bytes >= logBytes && bytesToCome >= 2 * logBytes) break;
  }
  const commits = acknowledgedCommits();
  if (left && commits !== undefined && reader.isCurrent(spaceOf(range.from))) {
    try {
      for await (const page of direct.scan(left, commits)) {
        left = page.rest;
        yield page;
      }
    } catch (error) {
      if (!isLeftToLevelDb(error)) throw error;
    }
  }
  if (left) yield* readPages(reader, left, Infinity);
}

/** Files that do not suit a scan, or that a compaction has removed. Damage too, because LevelDB's path also stops writes. */
function isLeftToLevelDb(error: unknown): boolean {
  return error instanceof UnsuitableFiles || isAbsence(error) || isFailure(error, 'damaged');
}
