import { Thread } from './thread.js';

const MAX_THREADS = 8;
/** Most calls are far shorter than a thread's start, so another starts only when calls have waited this long. */
const PATIENCE_MS = 100;
const IDLE_MS = 30_000;

/** Lends threads, each to one call at a time. */
export class ThreadPool {
  private readonly threads = new Set<Thread>();
  private readonly idle = new Map<Thread, NodeJS.Timeout>();
  private readonly waiting = new Set<() => void>();
  private growth: NodeJS.Timeout | undefined;

  constructor(private readonly memoryBytes: number) {}

  /** An `urgent` call holds up the writer, which the calls in all other threads may be waiting for. It never waits. */
  async take(signal: AbortSignal, urgent: boolean): Promise<Thread> {
    if (urgent || this.idle.size > 0 || this.threads.size === 0) return this.next();
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.waiting.delete(serve);
        signal.removeEventListener('abort', abort);
        if (this.waiting.size === 0) this.growth = void clearInterval(this.growth);
      };
      const serve = (): void => {
        leave();
        this.take(signal, true).then(resolve, reject);
      };
      const abort = (): void => {
        leave();
        reject(signal.reason);
      };
      signal.addEventListener('abort', abort);
      this.waiting.add(serve);
      this.growth ??= setInterval(() => this.serveNext(), PATIENCE_MS);
    });
  }

  giveBack(thread: Thread): void {
    if (thread.worn || thread.fault !== undefined || this.threads.size > MAX_THREADS) void this.discard(thread);
    else this.idle.set(thread, setTimeout(() => void this.discard(thread), IDLE_MS).unref());
    this.serveNext();
  }

  async close(): Promise<void> {
    await Promise.all([...this.threads].map((thread) => this.discard(thread)));
  }

  private serveNext(): void {
    const [first] = this.waiting;
    if (this.idle.size > 0 || this.threads.size < MAX_THREADS) first?.();
  }

  /** The thread used last, which is the warmest, or else a new one. */
  private next(): Thread {
    const thread = [...this.idle.keys()].at(-1) ?? new Thread(this.memoryBytes);
    clearTimeout(this.idle.get(thread));
    this.idle.delete(thread);
    this.threads.add(thread);
    return thread;
  }

  private discard(thread: Thread): Promise<void> {
    clearTimeout(this.idle.get(thread));
    this.idle.delete(thread);
    this.threads.delete(thread);
    return thread.end('The sandbox was shut down.');
  }
}
