import type { Bytes } from '../../value/bytes.js';
import { spaceOf, spacePrefix, type KeyRange, type Space } from '../backend/keys.js';
import {
  CHECKSUM_BYTES,
  EMPTY_ENTRY,
  rangeBefore,
  type Entry,
  type Page,
  type PageSource,
  type Reader,
} from '../backend/reader.js';
import type { Commit } from '../commit/change-stream.js';
import { BlockMap, KEY_BYTES, positionOf, type Block } from './block-map.js';
import type { CacheBudget, CacheItem } from './cache-budget.js';

const BLOCK_BYTES = 256;
const BUFFER_BYTES = 200;
/** A typical entry, for judging whether a whole index could fit. */
const TYPICAL_ENTRY_BYTES = 96;
/** An index fits if it takes no more of the cache than this. */
const INDEX_SHARE = 1 / 2;
const READ_AHEAD = 256;
/** After so many, reading the rest of an index in one pass is cheaper than going on range by range. */
const MISSES_BEFORE_WARMING = 32;
/** A block that commits have grown past this is read again in parts. */
const MOST_KEYS = 2048;

interface EntryBlock extends Block, CacheItem {
  readonly keys: Bytes[];
  readonly entries: Entry[];
}

function sizeOf(key: Bytes, entry: Entry): number {
  return KEY_BYTES + key.length + (entry === EMPTY_ENTRY ? 0 : BUFFER_BYTES + entry.length);
}

function sizeOfBlock({ from, to, keys, entries }: EntryBlock): number {
  return keys.reduce((sum, key, at) => sum + sizeOf(key, entries[at]), BLOCK_BYTES + from.length + to.length);
}

/** A copy, so that a small entry does not keep the pool it was cut from alive. */
function compact(entry: Entry): Entry {
  return entry.length === CHECKSUM_BYTES ? EMPTY_ENTRY : (Uint8Array.prototype.slice.call(entry) as Entry);
}

/** Ranges of index entries as of the latest commit. Starting a read of LevelDB costs far more than a short range. */
export class RangeCache {
  private readonly blocks = new BlockMap<EntryBlock>();
  private readonly spaces = new Set<Space>();
  private readonly misses = new Map<Space, number>();

  constructor(
    private readonly latest: Reader,
    private readonly budget: CacheBudget,
  ) {}

  /** The reader's pages of one space, from memory where possible. `countEntries` sizes the space, and is asked on a miss. */
  over(reader: Reader, countEntries: () => number): PageSource {
    return {
      page: (range, limit) => this.recall(reader, range, limit) ?? this.load(reader, range, limit, countEntries),
    };
  }

  absorb(commit: Commit): void {
    commit.forEachEntry(this.spaces, (key, entry) => {
      const block = this.blocks.holding(key);
      if (block) this.change(block, key, entry && compact(entry));
    });
  }

  private change(block: EntryBlock, key: Bytes, entry: Entry | undefined): void {
    const { keys, entries } = block;
    const at = positionOf(keys, key);
    if (keys[at] === key) this.budget.charge(block, -sizeOf(keys.splice(at, 1)[0], entries.splice(at, 1)[0]));
    if (!entry) return;
    if (keys.length >= MOST_KEYS || !this.budget.makeRoom(sizeOf(key, entry), [block])) return this.budget.drop(block);
    keys.splice(at, 0, key);
    entries.splice(at, 0, entry);
    this.budget.charge(block, sizeOf(key, entry));
  }

  /** The first page of the range, if it is in memory and the reader is current there. */
  recall(reader: Reader, range: KeyRange, limit: number): Page | undefined {
    const block = range.reverse ? this.blocks.below(range.to) : this.blocks.holding(range.from);
    if (!block) return undefined;
    const page = pageOf(block, range, limit);
    const space = spaceOf(range.from);
    if (!reader.isCurrent(space) && !reader.isCurrent(space, rangeBefore(range, page.rest))) return undefined;
    this.budget.touch(block);
    return page;
  }

  private async load(reader: Reader, range: KeyRange, limit: number, countEntries: () => number): Promise<Page> {
    const space = spaceOf(range.from);
    const fits = countEntries() * TYPICAL_ENTRY_BYTES <= this.budget.capacity * INDEX_SHARE;
    // Reading ahead pays only if what it brings can stay. A long scan of what cannot would push out everything else.
    if (!reader.isCurrent(space, range) || (!fits && limit > READ_AHEAD)) return reader.page(range, limit);
    const wide = range.reverse ? { ...range, from: spacePrefix(space) } : { ...range, to: spacePrefix(space + 1) };
    const asked = fits ? this.untilCached(wide) : range;
    if (fits) this.noteMiss(space);
    return pageOf(await this.read(reader, asked, fits ? Math.max(limit, READ_AHEAD) : limit), range, limit);
  }

  private async read(reader: Reader, range: KeyRange, limit: number): Promise<EntryBlock> {
    const { keys, entries, rest } = await reader.page(range, limit);
    const { from, to } = rangeBefore(range, rest);
    const block: EntryBlock = { from, to, keys: [], entries: [], drop: () => this.blocks.delete(block) };
    for (let count = 0; count < keys.length; count++) {
      const at = range.reverse ? keys.length - 1 - count : count;
      block.keys.push(keys[at]);
      block.entries.push(compact(entries[at]));
    }
    if (from < to && reader.isCurrent(spaceOf(from), block)) this.keep(block);
    return block;
  }

  private noteMiss(space: Space): void {
    const misses = (this.misses.get(space) ?? 0) + 1;
    this.misses.set(space, misses);
    // If it fails, as it does when the database closes, the reads that need those entries will say why.
    if (misses === MISSES_BEFORE_WARMING) this.warm(space).catch(() => {});
  }

  /** Reads what is not here yet, beside the caller's work. It stops if the entries prove larger than is typical. */
  private async warm(space: Space): Promise<void> {
    const to = spacePrefix(space + 1);
    let room = this.budget.capacity * INDEX_SHARE;
    for (let from = spacePrefix(space); from < to && room > 0;) {
      const block =
        this.blocks.holding(from) ?? (await this.read(this.latest, this.untilCached({ from, to }), 2 * READ_AHEAD));
      room -= sizeOfBlock(block);
      from = block.to;
    }
  }

  /** The start of the range, in its direction, that no block holds. */
  private untilCached(range: KeyRange): KeyRange {
    const next = range.reverse ? this.blocks.before(range.to) : this.blocks.after(range.from);
    if (!next) return range;
    if (range.reverse) return next.to > range.from && next.to < range.to ? { ...range, from: next.to } : range;
    return next.from < range.to ? { ...range, to: next.from } : range;
  }

  private keep(block: EntryBlock): void {
    for (const other of [...this.blocks.overlapping(block)]) this.budget.drop(other);
    const bytes = sizeOfBlock(block);
    if (!this.budget.makeRoom(bytes, [])) return;
    this.spaces.add(spaceOf(block.from));
    this.blocks.set(block);
    this.budget.charge(block, bytes);
  }
}

/** The first page of a range that starts, in its direction, inside the block. */
function pageOf(block: EntryBlock, range: KeyRange, limit: number): Page {
  const first = positionOf(block.keys, range.from);
  // Going forward, what lies beyond the limit does not matter.
  const end = positionOf(block.keys, range.to, first, range.reverse ? undefined : first + limit + 1);
  if (range.reverse) {
    const start = Math.max(first, end - limit);
    const to = start > first ? block.keys[start] : block.from;
    return {
      keys: block.keys.slice(start, end).reverse(),
      entries: block.entries.slice(start, end).reverse(),
      rest: to > range.from ? { from: range.from, to, reverse: true } : undefined,
    };
  }
  const stop = Math.min(end, first + limit);
  const from = stop < end ? block.keys[stop] : block.to;
  return {
    keys: block.keys.slice(first, stop),
    entries: block.entries.slice(first, stop),
    rest: from < range.to ? { from, to: range.to, reverse: false } : undefined,
  };
}
