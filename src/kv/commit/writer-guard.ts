import { AsyncLocalStorage } from 'node:async_hooks';
import { failure } from '../../errors/tuffet-error.js';

/**
 * Watches application code that runs inside a write. A write of its own would wait for the one that is waiting for
 * it, so it is refused instead.
 */
export class WriterGuard {
  private readonly current = new AsyncLocalStorage<{ active: boolean }>();
  private watched = 0;

  async watch<T>(work: () => Promise<T>): Promise<T> {
    const context = { active: true };
    this.watched++;
    try {
      return await this.current.run(context, work);
    } finally {
      context.active = false;
      // While it is enabled, every promise in the process is slower.
      if (--this.watched === 0) this.current.disable();
    }
  }

  /** The error for a write or a close that was asked for by watched code. */
  refusal(): Error | undefined {
    if (!this.current.getStore()?.active) return undefined;
    const problem = 'A function cannot write to the database, or close it, while the statement that calls it writes.';
    return failure('writeInsideWrite', `${problem} Do it after the statement.`);
  }
}
