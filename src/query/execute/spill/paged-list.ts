import { firstWhere } from '../../../value/first-where.js';
import type { Value } from '../../../value/value.js';
import { Run, type SpillFile } from './run.js';

const PAGE_BYTES = 2048;
/** Enough for two binary searches that move along the list. */
const CACHED_BYTES = 64 * PAGE_BYTES;
const LEAST_CACHED_PAGES = 3;

interface Page {
  readonly first: number;
  readonly values: readonly Value[];
  readonly bytes: number;
}

/** A list that grows at its end, and of which only the last page and those read lately are in memory. */
export class PagedList {
  length = 0;
  private readonly run: Run;
  /** The position after each page that was written. */
  private readonly ends: number[] = [];
  private tail: Value[] = [];
  /** The least lately read comes first. */
  private readonly cache = new Map<number, Page>();
  private cachedBytes = 0;
  private latest: Page = { first: 0, values: [], bytes: 0 };

  constructor(home: SpillFile) {
    this.run = new Run(home, PAGE_BYTES);
  }

  push(value: Value): number {
    this.length++;
    if (this.run.append(value)) {
      this.ends.push(this.length);
      this.tail = [];
    } else this.tail.push(value);
    return this.length;
  }

  get(at: number): Value {
    const inTail = at - (this.length - this.tail.length);
    if (inTail >= 0 || at < 0) return this.tail[inTail];
    const { first, values } = this.latest;
    if (at >= first && at < first + values.length) return values[at - first];
    this.latest = this.page(firstWhere(this.ends.length, (page) => this.ends[page] > at));
    return this.latest.values[at - this.latest.first];
  }

  /** The list for code that was written for arrays. It can `push` one value, and read in any way. */
  asArray<T extends Value>(): T[] {
    const push = (value: T): number => this.push(value);
    const positionOf = (name: string | symbol): number => (typeof name === 'string' ? Number(name) : NaN);
    return new Proxy<T[]>([], {
      get: (array, name) => {
        const at = positionOf(name);
        if (!Number.isNaN(at)) return this.get(at);
        return name === 'length' ? this.length : name === 'push' ? push : (Reflect.get(array, name) as unknown);
      },
      has: (array, name) => positionOf(name) < this.length || name in array,
      set: () => false,
    });
  }

  private page(number: number): Page {
    const { cache } = this;
    let page = cache.get(number);
    if (page) cache.delete(number);
    else {
      const decoder = this.run.read(number);
      const values: Value[] = [];
      while (!decoder.isDone) values.push(decoder.read());
      page = { first: this.ends[number] - values.length, values, bytes: decoder.at };
      this.cachedBytes += page.bytes;
      for (const [oldest, { bytes }] of cache) {
        if (this.cachedBytes <= CACHED_BYTES || cache.size < LEAST_CACHED_PAGES) break;
        cache.delete(oldest);
        this.cachedBytes -= bytes;
      }
    }
    cache.set(number, page);
    return page;
  }
}
