import PQueue from 'p-queue';
import { startTimer, type Cancel } from '../host/clock.js';

/** Work that goes on beside the caller's: one task at a time, none of which outlives the handle. */
export class Background {
  private readonly queue = new PQueue({ concurrency: 1 });
  private readonly stopping = new AbortController();
  private readonly timers = new Set<Cancel>();

  /** A task should watch the signal, which aborts when the database closes. Higher priorities start first. */
  run<T>(task: (signal: AbortSignal) => Promise<T>, priority = 0): Promise<T> {
    const { signal } = this.stopping;
    return this.queue.add(
      () => {
        signal.throwIfAborted();
        return task(signal);
      },
      { priority },
    );
  }

  /** A timer that never keeps the process alive. It may fire early for a delay of weeks. Returns its cancel. */
  after(delayMs: number, callback: () => void): () => void {
    if (this.stopping.signal.aborted) return () => {};
    const cancel = (): void => {
      cancelTimer();
      this.timers.delete(cancelTimer);
    };
    const fire = (): void => {
      cancel();
      callback();
    };
    const cancelTimer = startTimer(delayMs, fire);
    this.timers.add(cancelTimer);
    return cancel;
  }

  /** Aborts every task with `reason`, and waits for the one that is running. */
  async stop(reason: Error): Promise<void> {
    this.stopping.abort(reason);
    for (const cancelTimer of this.timers) cancelTimer();
    await this.queue.onIdle();
  }
}
