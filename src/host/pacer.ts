import { monotonicNow, nextTurn } from './clock.js';

const SLICE_MS = 4;

/** Shares the thread: long work asks it often, and it gives the event loop a turn every few milliseconds. */
export class Pacer {
  private sliceEnd = monotonicNow() + SLICE_MS;

  pause(): Promise<void> | undefined {
    if (monotonicNow() < this.sliceEnd) return undefined;
    return nextTurn().then(() => void (this.sliceEnd = monotonicNow() + SLICE_MS));
  }
}
