import { Roster, type Seat } from '../../host/linked-list.js';

/** Something that a cache holds, and can let go of as a whole. */
export interface Holding {
  /** Forgets what it holds. The budget has already stopped counting it. */
  drop(): void;
}

interface Account {
  bytes: number;
  queue: Roster<Holding>;
  seat: Seat<Holding>;
}

/** The memory that all caches share. When it runs out, the holding that was used longest ago goes. */
export class CacheBudget {
  private readonly accounts = new Map<Holding, Account>();
  /** Holdings that nobody has asked for yet. They go before any other. */
  private readonly spare = new Roster<Holding>();
  /** The least recently used first. */
  private readonly inUse = new Roster<Holding>();
  private usedBytes = 0;

  constructor(readonly capacity: number) {}

  get freeBytes(): number {
    return this.capacity - this.usedBytes;
  }

  touch(holding: Holding): void {
    this.move(holding, this.inUse);
  }

  markSpare(holding: Holding): void {
    this.move(holding, this.spare);
  }

  /** Makes room for `bytes` by dropping others than those to `keep`. False when there is not enough even then. */
  makeRoom(bytes: number, keep: readonly Holding[]): boolean {
    if (bytes <= this.freeBytes) return true;
    const kept = keep.reduce((sum, holding) => sum + (this.accounts.get(holding)?.bytes ?? 0), 0);
    if (kept + bytes > this.capacity) return false;
    for (const queue of [this.spare, this.inUse]) {
      for (const holding of queue) {
        if (bytes <= this.freeBytes) break;
        if (!keep.includes(holding)) this.drop(holding);
      }
    }
    return true;
  }

  /** Counts bytes that the holding has gained or, if negative, lost. Make room for them first. */
  charge(holding: Holding, bytes: number): void {
    const account = this.accounts.get(holding);
    if (account) account.bytes += bytes;
    else this.accounts.set(holding, { bytes, queue: this.inUse, seat: this.inUse.add(holding) });
    this.usedBytes += bytes;
  }

  drop(holding: Holding): void {
    const account = this.accounts.get(holding);
    account?.queue.remove(account.seat);
    this.usedBytes -= account?.bytes ?? 0;
    this.accounts.delete(holding);
    holding.drop();
  }

  private move(holding: Holding, queue: Roster<Holding>): void {
    const account = this.accounts.get(holding);
    if (!account) return;
    account.queue.remove(account.seat);
    account.queue = queue;
    account.seat = queue.add(holding);
  }
}
