import { LinkedList, type ListNode } from '../../host/linked-list.js';

/** Something that a cache holds, and can let go of as a whole. */
export interface CacheItem {
  /** Forgets what it holds. The budget has already stopped counting it. */
  drop(): void;
}

interface Account {
  bytes: number;
  queue: LinkedList<CacheItem>;
  node: ListNode<CacheItem>;
}

/** The memory that all caches share. When it runs out, the item that was used longest ago goes. */
export class CacheBudget {
  private readonly accounts = new Map<CacheItem, Account>();
  /** Items that nobody has asked for yet. They go before any other. */
  private readonly spare = new LinkedList<CacheItem>();
  /** The least recently used first. */
  private readonly inUse = new LinkedList<CacheItem>();
  private usedBytes = 0;

  constructor(readonly capacity: number) {}

  get freeBytes(): number {
    return this.capacity - this.usedBytes;
  }

  touch(item: CacheItem): void {
    this.move(item, this.inUse);
  }

  markSpare(item: CacheItem): void {
    this.move(item, this.spare);
  }

  /** Makes room for `bytes` by dropping others than those to `keep`. False when there is not enough even then. */
  makeRoom(bytes: number, keep: readonly CacheItem[]): boolean {
    if (bytes <= this.freeBytes) return true;
    const kept = keep.reduce((sum, item) => sum + (this.accounts.get(item)?.bytes ?? 0), 0);
    if (kept + bytes > this.capacity) return false;
    for (const queue of [this.spare, this.inUse]) {
      for (const item of queue) {
        if (bytes <= this.freeBytes) break;
        if (!keep.includes(item)) this.drop(item);
      }
    }
    return true;
  }

  /** Counts bytes that the item has gained or, if negative, lost. Make room for them first. */
  charge(item: CacheItem, bytes: number): void {
    const account = this.accounts.get(item);
    if (account) account.bytes += bytes;
    else this.accounts.set(item, { bytes, queue: this.inUse, node: this.inUse.add(item) });
    this.usedBytes += bytes;
  }

  drop(item: CacheItem): void {
    const account = this.accounts.get(item);
    account?.queue.remove(account.node);
    this.usedBytes -= account?.bytes ?? 0;
    this.accounts.delete(item);
    item.drop();
  }

  private move(item: CacheItem, queue: LinkedList<CacheItem>): void {
    const account = this.accounts.get(item);
    if (!account) return;
    account.queue.remove(account.node);
    account.queue = queue;
    account.node = queue.add(item);
  }
}
