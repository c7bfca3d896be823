import { prefixRange, spaceOf, type Space } from '../../kv/backend/keys.js';
import { readPages, type Entry, type Reader } from '../../kv/backend/reader.js';
import type { CacheBudget, CacheItem } from '../../kv/cache/cache-budget.js';
import type { ChangeStream, Commit } from '../../kv/commit/change-stream.js';
import type { Bytes } from '../../value/bytes.js';
import type { IndexRecord } from '../core/definitions.js';
import { damaged } from '../core/indexer.js';
import { LIST_PREFIX_BYTES, readLength } from './layout.js';
import { ListPacker, withChanges, type PackedList } from './packed-list.js';

const LIST_BYTES = 512;
const CHANGE_BYTES = 200;
/** A list that has changed this much since it was last searched is dropped. */
const MOST_CHANGES = { share: 0.25, least: 64 };

type Changes = Map<Bytes, Entry | undefined>;

/** The list as of the latest commit is `list` with `changes`. Writes only note them, and the next search applies them. */
interface Cached extends CacheItem {
  readonly list: PackedList;
  readonly changes: Changes;
}

/** The most recently searched lists of all vector indexes, by their prefixes. It holds nothing until one is searched. */
export class ListCache {
  private readonly lists = new Map<Bytes, Cached>();
  /** What has been committed to each list since a reader began to load it. */
  private readonly loading = new Map<Bytes, Changes>();
  private readonly spaces = new Set<Space>();

  constructor(
    private readonly changes: ChangeStream,
    private readonly budget: CacheBudget,
  ) {}

  /** The list as `reader` sees it, if that can be had from memory. */
  find(reader: Reader, prefix: Bytes, codeBytes: number): PackedList | undefined {
    const cached = reader.isCurrent(spaceOf(prefix)) ? this.lists.get(prefix) : undefined;
    if (!cached) return undefined;
    if (cached.changes.size > 0) return this.keep(prefix, withChanges(cached.list, cached.changes, codeBytes));
    this.budget.touch(cached);
    return cached.list;
  }

  async load(reader: Reader, index: IndexRecord, prefix: Bytes, codeBytes: number): Promise<PackedList> {
    if (!reader.isCurrent(index.space) || this.loading.has(prefix)) return readList(reader, index, prefix, codeBytes);
    if (this.spaces.size === 0) this.changes.subscribe((commit) => this.follow(commit));
    this.spaces.add(index.space);
    const changes: Changes = new Map();
    this.loading.set(prefix, changes);
    try {
      const list = await readList(reader, index, prefix, codeBytes);
      this.keep(prefix, changes.size > 0 ? withChanges(list, changes, codeBytes) : list);
      return list;
    } finally {
      this.loading.delete(prefix);
    }
  }

  private keep(prefix: Bytes, list: PackedList): PackedList {
    const bytes = LIST_BYTES + list.codes.buffer.byteLength + list.overheadBytes;
    const old = this.lists.get(prefix);
    if (old) this.budget.drop(old);
    if (!this.budget.makeRoom(bytes, [])) return list;
    const cached: Cached = { list, changes: new Map(), drop: () => void this.lists.delete(prefix) };
    this.lists.set(prefix, cached);
    this.budget.charge(cached, bytes);
    return list;
  }

  private follow(commit: Commit): void {
    commit.forEachEntry(this.spaces, (key, entry) => {
      const prefix = key.slice(0, LIST_PREFIX_BYTES);
      this.loading.get(prefix)?.set(key, entry);
      const cached = this.lists.get(prefix);
      if (!cached) return;
      // The entry is a slice of a pool, all of which it would keep alive.
      const { size } = cached.changes.set(key, entry && (Uint8Array.prototype.slice.call(entry) as Entry));
      const bytes = CHANGE_BYTES + (entry?.length ?? 0);
      const isWorthIt = size <= MOST_CHANGES.least + MOST_CHANGES.share * cached.list.keys.length;
      if (isWorthIt && this.budget.makeRoom(bytes, [cached])) this.budget.charge(cached, bytes);
      else this.budget.drop(cached);
    });
  }
}

async function readList(reader: Reader, index: IndexRecord, prefix: Bytes, codeBytes: number): Promise<PackedList> {
  const length = readLength(reader, prefix);
  const packer = new ListPacker(codeBytes, length);
  let found = 0;
  for await (const { keys, entries } of readPages(reader, prefixRange(prefix), length + 1)) {
    if ((found += keys.length) <= length) keys.forEach((key, at) => packer.add(key, entries[at]));
  }
  if (found !== length) throw damaged(index, `a list should hold ${length} entries, and ${found} were found`);
  return packer.finish();
}
