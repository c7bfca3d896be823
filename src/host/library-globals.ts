import { nextTurn } from './clock.js';

// The build gives these to the libraries that it bundles, in place of the globals that test tools fake.

export function queueMicrotask<Args extends unknown[]>(callback: (...args: Args) => void, ...args: Args): void {
  void Promise.resolve().then(() => callback(...args));
}

interface Immediate {
  isCleared: boolean;
}

export function setImmediate<Args extends unknown[]>(callback: (...args: Args) => void, ...args: Args): Immediate {
  const immediate = { isCleared: false };
  void nextTurn().then(() => immediate.isCleared || callback(...args));
  return immediate;
}

export function clearImmediate(immediate: Immediate | null | undefined): void {
  if (immediate) immediate.isCleared = true;
}
