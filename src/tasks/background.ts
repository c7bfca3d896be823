import PQueue from 'p-queue';

/** Work that goes on beside the caller's: one task at a time, none of which outlives the handle. */
export class Background {
  private readonly queue = new PQueue({ concurrency: 1 });
  private readonly stopping = new AbortController();
  private readonly timers = new Set<NodeJS.Timeout>();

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
      clearTimeout(timer);
      this.timers.delete(timer);
    };
    const fire = (): void => {
      cancel();
      callback();
    };
    const timer = setTimeout(fire, Math.min(Math.max(delayMs, 0), 2 ** 31 - 1)).unref();
    this.timers.add(timer);
    return cancel;
  }

  /** Aborts every task with `reason`, and waits for the one that is running. */
  async stop(reason: Error): Promise<void> {
    this.stopping.abort(reason);
    for (const timer of this.timers) clearTimeout(timer);
    await this.queue.onIdle();
  }
}
