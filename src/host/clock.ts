import { performance } from 'node:perf_hooks';
import { scheduler } from 'node:timers/promises';

// Jest, Vitest, Sinon and node:test replace the global timers and `performance`, and the exports of `node:timers` too,
// maybe before this module loads. They all leave the prototypes of `scheduler` and `performance` alone.
const realScheduler = methodsOf(scheduler, 'wait', 'yield');
const realPerformance = methodsOf(performance, 'now');

const LONGEST_DELAY_MS = 2 ** 31 - 1;

export type Cancel = () => void;

export interface TimerOptions {
  /** Whether the process must wait for it. Default false. */
  readonly keepAlive?: boolean;
}

/** The source of all durations and timers. The time of day is `Date.now()`, which follows an application's fake clock. */
export interface Clock {
  /** Milliseconds that only ever rise. */
  now(): number;
  startTimer(delayMs: number, callback: () => void, keepAlive: boolean): Cancel;
}

const systemClock: Clock = {
  now: realPerformance.now,
  startTimer(delayMs, callback, keepAlive) {
    const cancelling = new AbortController();
    const { signal } = cancelling;
    const options = { signal, ref: keepAlive };
    realScheduler.wait(delayMs, options).then(
      () => signal.aborted || callback(),
      () => {},
    );
    return () => cancelling.abort(null);
  },
};

/**
 * A test injects a clock through an object that it has made a global before the package loads, which is the only way
 * into the built package. It is no part of the API.
 */
const injected = (globalThis as Record<symbol, { clock?: Clock } | undefined>)[Symbol.for('tuffet.clock')];

function clock(): Clock {
  return injected?.clock ?? systemClock;
}

export function monotonicNow(): number {
  return clock().now();
}

/** Resolves after the event loop has had a turn. */
export function nextTurn(): Promise<void> {
  return realScheduler.yield();
}

/** A delay of more than 24 days ends early. */
export function startTimer(delayMs: number, callback: () => void, { keepAlive = false }: TimerOptions = {}): Cancel {
  return clock().startTimer(Math.min(Math.max(delayMs, 0), LONGEST_DELAY_MS), callback, keepAlive);
}

export function startInterval(periodMs: number, callback: () => void, options?: TimerOptions): Cancel {
  const fire = (): void => {
    cancel = startTimer(periodMs, fire, options);
    callback();
  };
  let cancel = startTimer(periodMs, fire, options);
  return () => cancel();
}

/** Resolves after the delay or, if that is sooner, when `work` settles. */
export function waitAtMost(delayMs: number, work?: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = startTimer(delayMs, resolve, { keepAlive: true });
    const end = (): void => resolve(cancel());
    void work?.then(end, end);
  });
}

/** The methods as the prototype has them, bound. Bun has some on the object itself. */
function methodsOf<Owner extends object, Name extends keyof Owner>(owner: Owner, ...names: Name[]): Pick<Owner, Name> {
  const prototype = Object.getPrototypeOf(owner) as Owner;
  const bound = names.map((name) => [name, ((prototype[name] ?? owner[name]) as () => unknown).bind(owner)]);
  return Object.fromEntries(bound) as Pick<Owner, Name>;
}
