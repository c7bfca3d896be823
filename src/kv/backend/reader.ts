import { isPromise } from '../../host/identity.js';
import type { Bytes } from '../../value/bytes.js';
import type { KeyRange, Space } from './keys.js';

/** A stored value. Its first `CHECKSUM_BYTES` belong to the backend, which fills them on write and checks them on read. */
export type Entry = Buffer;

export const CHECKSUM_BYTES = 4;

/** An entry for a key that says everything itself. */
export const EMPTY_ENTRY: Entry = Buffer.alloc(CHECKSUM_BYTES);

export interface Page {
  readonly keys: readonly Bytes[];
  readonly entries: readonly Entry[];
  /** What is left to read. A page may be empty and still have a rest. */
  readonly rest: KeyRange | undefined;
}

/** Ordered keys and their entries, as of one state of the database. */
export interface Reader {
  get(key: Bytes): Entry | undefined;
  /** The first entries of the range: about `limit` of them, or fewer if they are large. */
  page(range: KeyRange, limit: number): Promise<Page>;
  /** Whether this reader sees the space, or a range of it, as the latest commit left it, so that a cache may answer. */
  isCurrent(space: Space, range?: KeyRange): boolean;
}

export interface PageSource {
  page(range: KeyRange, limit: number): Page | Promise<Page>;
}

/** The part of `range` that comes before its `rest`. */
export function rangeBefore(range: KeyRange, rest: KeyRange | undefined): KeyRange {
  if (!rest) return range;
  return range.reverse ? { ...range, from: rest.to } : { ...range, to: rest.from };
}

export function rangeAfter(range: KeyRange, lastKey: Bytes): KeyRange {
  return range.reverse ? { ...range, to: lastKey } : { ...range, from: `${lastKey}\0` };
}

const FIRST_PAGE = 32;
/** A page is taken in and decoded in one turn of the event loop. */
const LARGEST_PAGE = 512;

/** Reads a range to its end. Pages grow, so that a caller who needs little reads little. */
export async function* readPages(reader: PageSource, range: KeyRange, firstLimit = FIRST_PAGE): AsyncGenerator<Page> {
  let limit = Math.min(firstLimit, LARGEST_PAGE);
  let page = await reader.page(range, limit);
  while (page.rest) {
    // In a long scan, LevelDB's thread reads the next page while the caller works on this one.
    const ahead = limit === LARGEST_PAGE ? reader.page(page.rest, limit) : undefined;
    if (isPromise(ahead)) ahead.catch(() => {});
    yield page;
    limit = Math.min(limit * 4, LARGEST_PAGE);
    page = await (ahead ?? reader.page(page.rest, limit));
  }
  yield page;
}
