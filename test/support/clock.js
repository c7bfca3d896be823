// Ways to wait for something to happen, and to make time pass, that do not depend on the speed of the machine.
import { performance } from 'node:perf_hooks';
import { clearTimeout, setTimeout } from 'node:timers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';

/** Made by setup.js, and read by src/host/clock.ts. */
const injected = globalThis[Symbol.for('tuffet.clock')];

/** Runs with real time unless it is frozen, and can skip ahead. Its timers keep no process alive. */
class TestClock {
  skippedMs = 0;
  #timers = new Set();
  #frozenAt;

  constructor(frozen) {
    // A whole number, so that sums of delays are exact.
    this.#frozenAt = frozen ? Math.ceil(performance.now()) : undefined;
  }

  get pendingTimers() {
    return this.#timers.size;
  }

  now() {
    return (this.#frozenAt ?? performance.now()) + this.skippedMs;
  }

  startTimer(delayMs, callback) {
    const timer = { due: this.now() + delayMs, callback };
    this.#timers.add(timer);
    this.#schedule(timer);
    return () => this.#cancel(timer);
  }

  /** Fires the timers that fall due, each at its own time, and gives the event loop a turn after each. */
  async advance(milliseconds) {
    const end = this.now() + milliseconds;
    for (;;) {
      const [next] = [...this.#timers].filter(({ due }) => due <= end).sort((a, b) => a.due - b.due);
      this.skippedMs += Math.max((next?.due ?? end) - this.now(), 0);
      if (!next) break;
      this.#fire(next);
      await nextTurn();
    }
    for (const timer of this.#timers) this.#schedule(timer);
    await nextTurn();
  }

  #schedule(timer) {
    if (this.#frozenAt !== undefined) return;
    clearTimeout(timer.real);
    timer.real = setTimeout(() => this.#fire(timer), Math.max(Math.ceil(timer.due - this.now()), 1)).unref();
  }

  #fire(timer) {
    this.#cancel(timer);
    timer.callback();
  }

  #cancel(timer) {
    this.#timers.delete(timer);
    clearTimeout(timer.real);
  }
}

/**
 * Gives the package, built or as source, a clock for the rest of the test. `Date.now()` skips along with it.
 * Call it before opening a database. Under a `frozen` clock no timer fires by itself, and long work never yields.
 */
export function injectClock({ frozen = false } = {}) {
  if (injected.clock) return injected.clock;
  const clock = (injected.clock = new TestClock(frozen));
  const [date, timeOfDay] = [Date, Date.now];
  date.now = () => timeOfDay() + Math.ceil(clock.skippedMs);
  onTestFinished(() => {
    date.now = timeOfDay;
    injected.clock = undefined;
  });
  return clock;
}

/** Asks until the answer is truthy, and gives it. */
export function until(condition) {
  return vi.waitUntil(condition, { timeout: 60_000, interval: 2 });
}

/** Holds work up at `opened` until the test calls `open`. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

/** Whether a promise is still pending after the event loop has had a few turns. */
export async function isPending(promise) {
  let pending = true;
  const settle = () => (pending = false);
  promise.then(settle, settle);
  for (let turn = 0; turn < 3; turn++) await nextTurn();
  return pending;
}
