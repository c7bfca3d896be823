import { availableParallelism } from 'node:os';
import { startInterval, startTimer, type Cancel } from '../../host/clock.js';
import { Thread } from './thread.js';

const MAX_THREADS = 8;
/** Most calls are far shorter than a thread's start, so another starts only when calls have waited this long. */
const PATIENCE_MS = 100;
const IDLE_MS = 30_000;

interface Waiter {
  resolve(thread: Thread): void;
  reject(error: unknown): void;
}

/** Lends threads, each to one call at a time. */
export class ThreadPool {
  private readonly threads = new Set<Thread>();
  private readonly idle = new Map<Thread, Cancel>();
  private readonly urgent = new Set<Waiter>();
  private readonly ordinary = new Set<Waiter>();
  private stopGrowth: Cancel | undefined;
  private isStarting = false;
  /** A thread has come back since `grow` last looked. */
  private isMoving = false;

  constructor(private readonly memoryBytes: number) {}

  /**
   * An `urgent` call holds up the writer, which the calls in all threads may be waiting for. So it goes first, and
   * threads are started for it beyond the usual number.
   */
  async take(signal: AbortSignal, urgent: boolean): Promise<Thread> {
    const warmest = [...this.idle.keys()].at(-1);
    if (warmest) return this.wake(warmest);
    const line = urgent ? this.urgent : this.ordinary;
    let waiter!: Waiter;
    const turn = new Promise<Thread>((resolve, reject) => line.add((waiter = { resolve, reject })));
    const leave = (): void => void (line.delete(waiter) && waiter.reject(signal.reason));
    signal.addEventListener('abort', leave);
    this.stopGrowth ??= startInterval(PATIENCE_MS, () => this.grow(), { keepAlive: true });
    if (this.threads.size === 0) void this.start();
    try {
      return await turn;
    } finally {
      signal.removeEventListener('abort', leave);
      if (this.urgent.size + this.ordinary.size === 0) this.stopGrowth = void this.stopGrowth?.();
    }
  }

  giveBack(thread: Thread): void {
    // One beyond the usual number stays, or every write would start a thread while the others wait for the writer.
    const isSpare = this.threads.size > MAX_THREADS + 1 && this.urgent.size === 0;
    if (thread.worn || thread.fault !== undefined || isSpare) return void this.discard(thread);
    this.isMoving = true;
    const waiter = this.nextWaiter();
    if (waiter) waiter.resolve(thread);
    else
      this.idle.set(
        thread,
        startTimer(IDLE_MS, () => void this.discard(thread)),
      );
  }

  async close(): Promise<void> {
    await Promise.all([...this.threads].map((thread) => this.discard(thread)));
  }

  /** While calls get through, more threads help only if there are processors for them. */
  private grow(): void {
    const most = this.urgent.size > 0 ? 2 * MAX_THREADS : MAX_THREADS;
    const useful = this.isMoving ? Math.min(availableParallelism() - 1, MAX_THREADS) : most;
    this.isMoving = false;
    if (!this.isStarting && this.threads.size < useful) void this.start();
  }

  /** It belongs to no call until it is ready. Otherwise statements with a short timeout would never see one start. */
  private async start(): Promise<void> {
    let thread: Thread | undefined;
    this.isStarting = true;
    try {
      this.threads.add((thread = new Thread(this.memoryBytes)));
      await thread.started();
      this.giveBack(thread);
    } catch (error) {
      if (thread) void this.discard(thread);
      this.nextWaiter()?.reject(error);
    } finally {
      this.isStarting = false;
    }
  }

  private nextWaiter(): Waiter | undefined {
    const line = this.urgent.size > 0 ? this.urgent : this.ordinary;
    const [first] = line;
    line.delete(first);
    return first;
  }

  private wake(thread: Thread): Thread {
    this.idle.get(thread)?.();
    this.idle.delete(thread);
    return thread;
  }

  private discard(thread: Thread): Promise<void> {
    this.threads.delete(this.wake(thread));
    return thread.end('The sandbox was shut down.');
  }
}
