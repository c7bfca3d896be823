import { AT_LEAST_ZERO, checkOptions, invalidArgument, type Rule } from '../api/options.js';
import { QUERY_RULES } from '../api/request.js';
import { createSession } from '../api/session.js';
import type { Transaction, TransactionOptions } from '../api/types.js';
import type { Runtime } from '../database/open-database.js';
import { failure, isFailure, type TuffetError } from '../errors/tuffet-error.js';
import { monotonicNow, waitAtMost } from '../host/clock.js';
import type { Bytes } from '../value/bytes.js';
import { DEFAULT_TIMEOUT_MS, type OpenTransaction } from './open-transaction.js';
import { conflict } from './replay.js';
import { createTransactions } from './transactions.js';

const DEFAULT_ATTEMPTS = 16;
const LONGEST_BACKOFF_MS = 100;
const LEAST_PATIENCE_MS = 250;

const RULES: Record<keyof TransactionOptions, Rule> = {
  timeout: AT_LEAST_ZERO,
  maxAttempts: ['a whole number that is 1 or more', (value) => Number.isInteger(value) && (value as number) >= 1],
  signal: QUERY_RULES.signal,
};

type Work<Result> = (transaction: Transaction) => Result | Promise<Result>;

/** `db.transaction`. Only a conflict at commit is retried: whatever the callback throws passes through. */
export async function runTransaction<Result>(
  runtime: Runtime,
  work: Work<Result>,
  options: TransactionOptions | undefined,
): Promise<Result> {
  if (typeof work !== 'function') throw invalidArgument('transaction takes a function: async (tx) => { … }.');
  const { timeout = DEFAULT_TIMEOUT_MS, maxAttempts = DEFAULT_ATTEMPTS, signal } = checkOptions(options, RULES);
  const transactions = runtime.service(createTransactions);
  const { retryLine } = transactions;
  let endTurn: (() => void) | undefined;
  try {
    for (let attempt = 1; ; attempt++) {
      if (signal?.aborted) throw cancelled(signal);
      const started = monotonicNow();
      const transaction = transactions.begin({ timeout, user: undefined, managed: true });
      const result = await stage(runtime, transaction, work, signal);
      let written: Bytes[] = [];
      try {
        runtime.checkOpen();
        written = transaction.latest.changes().map(({ key }) => key);
        // A newcomer that overtook the line could starve those in it.
        const overtakes = attempt === 1 && maxAttempts > 1 && written.some((key) => retryLine.isContended(key));
        if (overtakes) throw conflict('others are waiting to write the same documents');
        await runtime.track(transaction.commit());
        return result;
      } catch (error) {
        if (!isFailure(error, 'transactionConflict') || attempt === maxAttempts) throw error;
      } finally {
        transaction.end();
      }
      const patience = Math.max(LEAST_PATIENCE_MS, 2 * (monotonicNow() - started));
      endTurn?.();
      // Losing in its own turn means that a writer outside the line is busy with these documents.
      if (attempt > 1) await waitAtMost(Math.random() * Math.min(2 ** attempt, LONGEST_BACKOFF_MS));
      endTurn = await retryLine.takeTurn(written, patience);
    }
  } finally {
    endTurn?.();
  }
}

/** Runs the callback, and waits for the calls that it left running. Ends the transaction if it throws. */
async function stage<Result>(
  runtime: Runtime,
  transaction: OpenTransaction,
  work: Work<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  const statements = new Set<Promise<unknown>>();
  const track = <T>(statement: Promise<T>): Promise<T> => {
    statements.add(statement);
    return statement.finally(() => statements.delete(statement));
  };
  const runCallback = async (): Promise<Result> => {
    const result = await work(createSession(runtime, transaction, track));
    while (statements.size > 0) await Promise.allSettled(statements);
    await transaction.settled();
    return result;
  };
  const cancel = (): void => transaction.end(cancelled(signal!));
  signal?.addEventListener('abort', cancel);
  try {
    // A callback cannot be stopped, but its caller need not wait for one whose transaction is gone.
    return await Promise.race([new Promise<never>((_, reject) => transaction.onEnd(reject)), runCallback()]);
  } catch (error) {
    transaction.end();
    throw error;
  } finally {
    signal?.removeEventListener('abort', cancel);
  }
}

function cancelled(signal: AbortSignal): TuffetError {
  return failure('cancelled', 'The transaction was cancelled by its signal.', { cause: signal.reason });
}
