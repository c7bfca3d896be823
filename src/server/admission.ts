import PQueue from 'p-queue';
import { failure, type TuffetError } from '../errors/tuffet-error.js';
import { startTimer } from '../host/clock.js';
import type { Exchange } from './exchange.js';
import type { ServerSettings } from './settings.js';

const LONGEST_WAIT_MS = 30_000;

/** Lets so many requests run and so many wait, and turns the rest away. */
export class Admission {
  private readonly queue: PQueue;

  constructor(private readonly limits: Pick<ServerSettings, 'maxConcurrent' | 'maxQueued'>) {
    this.queue = new PQueue({ concurrency: limits.maxConcurrent });
  }

  async run<T>(exchange: Exchange, work: () => Promise<T>): Promise<T> {
    const { maxConcurrent, maxQueued } = this.limits;
    if (this.queue.pending + this.queue.size >= maxConcurrent + maxQueued) throw this.busy();
    exchange.signal.throwIfAborted();
    // The queue frees a turn as soon as its signal aborts, so it gets one that cannot abort once the work has begun.
    const waiting = new AbortController();
    const leave = (): void => waiting.abort(exchange.signal.reason);
    const cancelTimer = startTimer(LONGEST_WAIT_MS, () => waiting.abort(this.busy()));
    const stopWaiting = (): void => {
      cancelTimer();
      exchange.signal.removeEventListener('abort', leave);
    };
    exchange.signal.addEventListener('abort', leave);
    const start = (): Promise<T> => {
      stopWaiting();
      return work();
    };
    return this.queue.add(start, { signal: waiting.signal }).finally(stopWaiting);
  }

  private busy(): TuffetError {
    const problem = `The request queue is full: the server runs ${this.limits.maxConcurrent} at a time.`;
    return failure('serverBusy', `${problem} Try again shortly.`);
  }
}
