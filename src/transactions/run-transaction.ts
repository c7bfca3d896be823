import { failure, isFailure, type TuffetError } from '../errors/tuffet-error.js';
import { monotonicNow, waitAtMost } from '../host/clock.js';
import type { Bytes } from '../value/bytes.js';
import type { OpenTransaction } from './open-transaction.js';
import { conflict } from './replay.js';
import type { Transactions } from './transactions.js';

const LONGEST_BACKOFF_MS = 100;
const LEAST_PATIENCE_MS = 250;

/** It must not settle before all that it has asked of the transaction has. */
type Work<Result> = (transaction: OpenTransaction) => Promise<Result>;

export interface RetryOptions {
  readonly timeout: number;
  readonly maxAttempts: number;
  readonly signal: AbortSignal | undefined;
}

/** Only a conflict at commit is retried: whatever `work` throws passes through. */
export async function runTransaction<Result>(
  transactions: Transactions,
  work: Work<Result>,
  { timeout, maxAttempts, signal }: RetryOptions,
): Promise<Result> {
  const { lifetime } = transactions.services;
  const { retryLine } = transactions;
  let endTurn: (() => void) | undefined;
  try {
    for (let attempt = 1; ; attempt++) {
      if (signal?.aborted) throw cancelled(signal);
      const started = monotonicNow();
      const transaction = transactions.begin({ timeout, user: undefined, managed: true });
      const result = await stage(transaction, work, signal);
      let written: Bytes[] = [];
      try {
        lifetime.checkOpen();
        written = transaction.staged.changes().map(({ key }) => key);
        // A newcomer that overtook the line could starve those in it.
        const overtakes = attempt === 1 && maxAttempts > 1 && written.some((key) => retryLine.isContended(key));
        if (overtakes) throw conflict('others are waiting to write the same documents');
        await lifetime.track(transaction.commit());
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
  transaction: OpenTransaction,
  work: Work<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  const runCallback = async (): Promise<Result> => {
    const result = await work(transaction);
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
