import type { OpenDatabase } from '../database/open-database.js';
import { invalidArgument } from '../errors/tuffet-error.js';
import { DEFAULT_TIMEOUT_MS, type OpenTransaction } from '../transactions/open-transaction.js';
import { runTransaction } from '../transactions/run-transaction.js';
import { AT_LEAST_ZERO, checkOptions, type Rule } from './options.js';
import { QUERY_RULES } from './request.js';
import { createSession } from './session.js';
import type { Transaction, TransactionOptions } from './types/session.js';

const DEFAULT_ATTEMPTS = 16;

const RULES: Record<keyof TransactionOptions, Rule> = {
  timeout: AT_LEAST_ZERO,
  maxAttempts: ['a whole number that is 1 or more', (value) => Number.isInteger(value) && (value as number) >= 1],
  signal: QUERY_RULES.signal,
};

/** `db.transaction`. */
export async function transaction<Result>(
  database: OpenDatabase,
  work: (tx: Transaction) => Result | Promise<Result>,
  options: TransactionOptions | undefined,
): Promise<Result> {
  if (typeof work !== 'function') throw invalidArgument('transaction takes a function: async (tx) => { … }.');
  const { timeout = DEFAULT_TIMEOUT_MS, maxAttempts = DEFAULT_ATTEMPTS, signal } = checkOptions(options, RULES);
  const runCallback = async (open: OpenTransaction): Promise<Result> => {
    const statements = new Set<Promise<unknown>>();
    const track = <T>(statement: Promise<T>): Promise<T> => {
      statements.add(statement);
      return statement.finally(() => statements.delete(statement));
    };
    const result = await work(createSession(database, open, track));
    while (statements.size > 0) await Promise.allSettled(statements);
    return result;
  };
  return runTransaction(database.transactions, runCallback, { timeout, maxAttempts, signal });
}
