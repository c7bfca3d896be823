import type { ClassicLevel } from 'classic-level';
import { textToBytes, type Bytes } from '../../value/bytes.js';
import { MIB } from '../../value/limits.js';
import { describeWrongChecksum, hasRightChecksum } from '../backend/checksum.js';
import { damage } from '../backend/damage.js';
import { SPACE_BYTES, spaceOf, type KeyRange, type Space } from '../backend/keys.js';
import { rangeAfter, type Entry, type Page } from '../backend/reader.js';

const PAGE_BYTES = MIB / 2;

/** Takes bounds as bytes, and gives keys decoded as UTF-8. */
const TEXT_KEYS = {
  name: 'text-keys',
  format: 'utf8',
  encode: (bound: Buffer | string): string => bound as string,
  decode: (key: string): string => key,
} as const;

type Chunk = readonly [Buffer | string, Entry][];

/** The public `nextv` answers by itself at a limit or after an abort, without asking LevelDB. */
interface NativeIterator {
  _nextv(count: number): Promise<Chunk>;
}

/** Reads pages with LevelDB's iterators, each of which is closed before its page is given. */
export class RangeReader {
  /** Spaces that have shown a key which is not UTF-8. */
  private readonly binarySpaces = new Set<Space>();

  /** `suspect` is told the last good key before a failure. It may throw a better error. */
  constructor(
    private readonly db: ClassicLevel<Buffer, Buffer>,
    private readonly suspect: (near: Bytes) => void,
  ) {}

  /** A string costs LevelDB's binding far less than a buffer, so keys are read as text wherever that loses nothing. */
  async page(range: KeyRange, limit: number): Promise<Page> {
    const space = spaceOf(range.from);
    const page = this.binarySpaces.has(space) ? undefined : await this.read(range, limit, true);
    if (page) return page;
    this.binarySpaces.add(space);
    return (await this.read(range, limit, false))!;
  }

  /**
   * Undefined if a key that was read `asText` is not the one stored.
   *
   * An iterator passes over a table that it cannot open or read, and classic-level asks for that error only when the
   * iterator ends. So it is always made to end: by asking for one entry more than its limit, or by aborting it.
   */
  private async read(range: KeyRange, limit: number, asText: boolean): Promise<Page | undefined> {
    const ending = new AbortController();
    const iterator = this.db.iterator<Buffer | string, Buffer>({
      gte: Buffer.from(range.from, 'latin1'),
      lt: Buffer.from(range.to, 'latin1'),
      reverse: range.reverse ?? false,
      limit,
      highWaterMarkBytes: PAGE_BYTES,
      keyEncoding: asText ? TEXT_KEYS : 'buffer',
      signal: ending.signal,
    });
    const take = (count: number): Promise<Chunk> => (iterator as unknown as NativeIterator)._nextv(count);
    const page = new PageBuilder(range);
    try {
      if (!page.addAll(await take(limit + 1))) return undefined;
      if (page.bytes > PAGE_BYTES) {
        ending.abort(null);
        await take(1).catch(unlessAborted);
      }
    } catch (error) {
      this.suspect(page.keys.at(-1) ?? (range.reverse ? range.to : range.from));
      throw error;
    } finally {
      await iterator.close();
    }
    const isFull = page.keys.length === limit || page.bytes > PAGE_BYTES;
    return page.finish(isFull ? rangeAfter(range, page.keys[page.keys.length - 1]) : undefined);
  }
}

function unlessAborted(error: unknown): void {
  if ((error as { code?: string }).code !== 'LEVEL_ABORTED') throw error;
}

class PageBuilder {
  readonly keys: Bytes[] = [];
  bytes = 0;
  private readonly entries: Entry[] = [];
  private readonly prefix: Bytes;
  /** The number of a space need not be UTF-8 itself. */
  private readonly prefixAsText: string;

  constructor({ from }: KeyRange) {
    this.prefix = from.slice(0, SPACE_BYTES);
    this.prefixAsText = Buffer.from(this.prefix, 'latin1').toString();
  }

  addAll(chunk: Chunk): boolean {
    for (let at = 0; at < chunk.length; at++) {
      const given = chunk[at][0];
      const entry = chunk[at][1];
      const key = typeof given === 'string' ? this.keyOf(given) : given.toString('latin1');
      if (key === undefined) return false;
      if (!hasRightChecksum(key, entry)) {
        // A key that was read as text may have been misread.
        if (typeof given === 'string') return false;
        throw damage(describeWrongChecksum(key));
      }
      this.keys.push(key);
      this.entries.push(entry);
      this.bytes += key.length + entry.length;
    }
    return true;
  }

  finish(rest: KeyRange | undefined): Page {
    return { keys: this.keys, entries: this.entries, rest };
  }

  private keyOf(text: string): Bytes | undefined {
    const { prefix, prefixAsText } = this;
    if (text.includes('\ufffd', prefixAsText.length)) return undefined;
    return prefix === prefixAsText ? textToBytes(text) : prefix + textToBytes(text.slice(prefixAsText.length));
  }
}
