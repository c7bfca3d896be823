/** Something that a cache holds, and can let go of as a whole. */
export interface Holding {
  /** Forgets what it holds. The budget has already stopped counting it. */
  drop(): void;
}

/** The memory that all caches share. When it runs out, the holding that was used longest ago goes. */
export class CacheBudget {
  /** Bytes by holding, the least recently used first. */
  private readonly holdings = new Map<Holding, number>();
  private used = 0;

  constructor(readonly capacity: number) {}

  touch(holding: Holding): void {
    const bytes = this.holdings.get(holding);
    if (bytes !== undefined && this.holdings.delete(holding)) this.holdings.set(holding, bytes);
  }

  /** Makes room for `bytes` by dropping others than those to `keep`. False when there is not enough even then. */
  makeRoom(bytes: number, keep: readonly Holding[]): boolean {
    if (this.used + bytes <= this.capacity) return true;
    const kept = keep.reduce((sum, holding) => sum + (this.holdings.get(holding) ?? 0), 0);
    if (kept + bytes > this.capacity) return false;
    for (const holding of this.holdings.keys()) {
      if (this.used + bytes <= this.capacity) break;
      if (!keep.includes(holding)) this.drop(holding);
    }
    return true;
  }

  /** Counts bytes that the holding has gained or, if negative, lost. Make room for them first. */
  charge(holding: Holding, bytes: number): void {
    this.holdings.set(holding, (this.holdings.get(holding) ?? 0) + bytes);
    this.used += bytes;
  }

  drop(holding: Holding): void {
    this.used -= this.holdings.get(holding) ?? 0;
    this.holdings.delete(holding);
    holding.drop();
  }
}
