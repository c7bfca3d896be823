import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;

/** Shares the thread: long work asks it often, and it gives the event loop a turn every few milliseconds. */
export class Pacer {
  private sliceEnd = performance.now() + SLICE_MS;

  pause(): Promise<void> | undefined {
    if (performance.now() < this.sliceEnd) return undefined;
    return setImmediate().then(() => void (this.sliceEnd = performance.now() + SLICE_MS));
  }
}
