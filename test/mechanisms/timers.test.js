import { expect, test, vi } from 'vitest';
import { monotonicNow, startInterval, startTimer, waitAtMost } from '../../src/host/clock.ts';
import { Pacer } from '../../src/host/pacer.ts';
import { Background } from '../../src/tasks/background.ts';
import { gate, injectClock, isPending } from '../support/clock.js';

test("the system's timers fire in order, unless they are cancelled, and a delay of years does not overflow", async () => {
  const fired = [];
  const note = (name) => () => fired.push(name);
  const cancelFar = startTimer(2 ** 40, note('far'));
  startTimer(-5, note('overdue'));
  startTimer(1, note('cancelled'))();
  await waitAtMost(10);
  cancelFar();
  expect(fired).toEqual(['overdue']);
});

test('an interval repeats until it is cancelled, even by its own callback', async () => {
  const [clock, times] = [injectClock({ frozen: true }), []];
  const start = monotonicNow();
  const cancel = startInterval(100, () => times.push(monotonicNow() - start) === 3 && cancel());
  await clock.advance(1000);
  expect([times, clock.pendingTimers]).toEqual([[100, 200, 300], 0]);
});

test('a wait ends with its delay or with its work, and leaves no timer', async () => {
  const clock = injectClock({ frozen: true });
  await waitAtMost(100, Promise.reject(new Error('not for the waiter')));
  expect(clock.pendingTimers).toBe(0);
  const waiting = waitAtMost(100, new Promise(() => {}));
  await clock.advance(99);
  expect(await isPending(waiting)).toBe(true);
  await clock.advance(1);
  expect(await isPending(waiting)).toBe(false);
});

test('a pacer gives the event loop a turn only when its slice is used up', async () => {
  const clock = injectClock({ frozen: true });
  const pacer = new Pacer();
  expect(pacer.pause()).toBeUndefined();
  await clock.advance(10);
  await expect(pacer.pause()).resolves.toBeUndefined();
  expect(pacer.pause()).toBeUndefined();
});

test('background tasks run one at a time, higher priorities first', async () => {
  const [background, first, order] = [new Background(), gate(), []];
  const note = (name) => async () => order.push(name);
  const tasks = [background.run(() => first.opened), background.run(note('low'), -1), background.run(note('high'), 1)];
  expect(await isPending(tasks[2])).toBe(true);
  first.open();
  await Promise.all(tasks);
  expect(order).toEqual(['high', 'low']);
});

test('stopping waits for the running task, refuses the others, and ends every timer', async () => {
  const clock = injectClock({ frozen: true });
  const [background, running, reason, never] = [new Background(), gate(), new Error('closed'), vi.fn()];
  const tasks = Promise.allSettled([
    background.run((signal) => running.opened.then(() => signal.reason)),
    background.run(never),
  ]);
  background.after(10, never);
  const stopping = background.stop(reason);
  background.after(10, never);
  expect([await isPending(stopping), clock.pendingTimers]).toEqual([true, 0]);
  running.open();
  await stopping;
  expect(await tasks).toMatchObject([{ value: reason }, { reason }]);
  expect(never).not.toHaveBeenCalled();
});
