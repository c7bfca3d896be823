import { spaceOf, type KeyRange } from '../backend/keys.js';
import { readPages, type Page, type Reader } from '../backend/reader.js';
import type { Level } from './level-backend.js';

/** A scan that has read less than this is not worth a look at the files. */
const SHORT_BYTES = 64 * 1024;
/** What an entry costs an iterator, beside its bytes. */
const ENTRY_BYTES = 256;

/**
 * Starts through LevelDB, and goes on from the files once it has done about as much work as reading their logs takes.
 * So a caller who stops early never pays much more than it needed to. The range holds about `count` entries.
 *
 * `commitsInFiles` gives the number of acknowledged commits, unless the files hold more of the range than those.
 */
export async function* readLongRange(
  level: Level,
  reader: Reader,
  range: KeyRange,
  count: number,
  commitsInFiles: () => number | undefined,
): AsyncGenerator<Page> {
  let left: KeyRange | undefined = range;
  let [read, bytes, logBytes] = [0, 0, -1];
  for await (const page of readPages(reader, range)) {
    left = page.rest;
    yield page;
    bytes = page.entries.reduce((sum, entry) => sum + ENTRY_BYTES + entry.length, bytes);
    read += page.keys.length;
    if (bytes < SHORT_BYTES) continue;
    if (logBytes < 0) logBytes = level.logBytes;
    const bytesToCome = (bytes / read) * (count - read);
    if (bytes >= logBytes && bytesToCome >= 2 * logBytes) break;
  }
  const commits = commitsInFiles();
  if (left && commits !== undefined && !reader.unavailable && reader.isCurrent(spaceOf(range.from))) {
    try {
      for await (const page of level.scanFiles(left, commits, reader)) {
        left = page.rest;
        yield page;
      }
    } catch {
      // LevelDB reads the rest, and reports any damage that was the cause.
    }
  }
  if (left) yield* readPages(reader, left, Infinity);
}
