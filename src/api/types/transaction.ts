import type { Session } from './session.js';

/** Statements and key-value calls that read one state, see each other's writes, and commit together. */
export type Transaction = Session;

export interface TransactionOptions {
  /** Milliseconds for each attempt, or 0 for no limit. Default 15,000. */
  timeout?: number;
  /** How many times the callback may run before a conflict is final. Default 16. */
  maxAttempts?: number;
  /** Rolls the transaction back, unless it is already committing. */
  signal?: AbortSignal;
}
