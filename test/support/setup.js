import { afterAll, vi } from 'vitest';

// The package looks for this as it loads. `injectClock` fills it.
globalThis[Symbol.for('tuffet.clock')] ??= { clock: undefined };

// Test files share a process, so none may leave a mock or a fake behind for the next.
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});
