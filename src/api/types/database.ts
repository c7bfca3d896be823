import type { Untyped } from './collection.js';
import type { FunctionRegistry } from './functions.js';
import type { Care } from './maintenance.js';
import type { LiveOptions } from './open-options.js';
import type { SqlStatement, Watch, WatchCallback, WatchOptions } from './query.js';
import type { Session, Transaction, TransactionOptions } from './session.js';
import type { Syncing } from './sync.js';

export interface Database extends Session, FunctionRegistry, Care, Syncing {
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
  /**
   * Calls `callback` with the rows of a read-only statement, and again whenever they change.
   *
   * @example
   * const live = db.watch('SELECT RAW title FROM todos WHERE owner = $1', { parameters: ['ada'] }, console.log);
   * live.stop();
   */
  watch<Row = Untyped>(
    statement: string | SqlStatement,
    options: WatchOptions | undefined,
    callback: WatchCallback<Row>,
  ): Watch;
  watch<Row = Untyped>(statement: string | SqlStatement, callback: WatchCallback<Row>): Watch;
  /** Resolves when every index that BUILD INDEX has started is online. Rejects if a build has failed. */
  indexesReady(): Promise<void>;
  /** Waits for pending writes, then frees the directory. Calling it again is harmless. */
  close(): Promise<void>;
}
