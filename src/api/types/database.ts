import type { LiveOptions } from './open-options.js';
import type { Session } from './session.js';
import type { Transaction, TransactionOptions } from './transaction.js';

export interface Database extends Session {
  /** Changes the given options until the database is closed. */
  configure(options: LiveOptions): void;
  /**
   * Commits all that `work` does through `tx`, or nothing if it throws. After a conflict, `work` runs again.
   *
   * @example
   * await db.transaction(async (tx) => {
   *   const { content } = await tx.collection('accounts').get('ada');
   *   await tx.collection('accounts').replace('ada', { balance: content.balance - 10 });
   *   await tx.query('UPDATE accounts USE KEYS "bob" SET balance = balance + 10');
   * });
   */
  transaction<Result>(
    work: (tx: Transaction) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
  /** Waits for pending writes, then frees the directory. Calling it again is harmless. */
  close(): Promise<void>;
}
