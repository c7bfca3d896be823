import { startTimer } from '../host/clock.js';
import type { Bytes } from '../value/bytes.js';

/**
 * Puts transactions that conflicted on the same documents in a line, so that they retry one by one and each wins.
 * Retrying all at once would let only one through each round. The line decides who goes first, never what is correct.
 */
export class RetryLine {
  /** For each contended document, the end of the turn of the last transaction in its line. */
  private readonly lastTurns = new Map<Bytes, Promise<void>>();

  isContended(key: Bytes): boolean {
    return this.lastTurns.has(key);
  }

  /**
   * Waits for everyone ahead on any of the keys, and gives the way to end the turn. A turn also ends by itself after
   * `patienceMs`, because its callback may be waiting for a transaction further back.
   */
  async takeTurn(keys: readonly Bytes[], patienceMs: number): Promise<() => void> {
    let finish!: () => void;
    const turn = new Promise<void>((resolve) => (finish = resolve));
    const ahead = new Set(keys.map((key) => this.lastTurns.get(key)));
    for (const key of keys) this.lastTurns.set(key, turn);
    await Promise.all(ahead);
    const end = (): void => {
      cancelTimer();
      for (const key of keys) if (this.lastTurns.get(key) === turn) this.lastTurns.delete(key);
      finish();
    };
    const cancelTimer = startTimer(patienceMs, end, { keepAlive: true });
    return end;
  }
}
