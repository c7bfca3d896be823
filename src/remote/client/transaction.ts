import type { TransactionOptions } from '../../api/types.js';
import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import type { Forwarded } from '../protocol/methods.js';
import { outcomeUnknown, type Call, type Conversation } from './caller.js';
import { toRequest, transactionLost, type Attempt, type Target } from './requests.js';

const TRANSACTION: Forwarded = { effect: 'write', needs: 'own', signalAt: 0 };
const DEFAULT_ATTEMPTS = 16;

/**
 * The owner runs `db.transaction`, with its timeouts and retries, and each event asks for one run of the callback here.
 * The reply says whether to commit. Until that reply nothing is stored, so a lost owner costs only one attempt.
 */
export function transaction<Result>(
  target: Target,
  work: (attempt: Attempt) => Result | Promise<Result>,
  options: TransactionOptions | undefined,
): Promise<Result> {
  const request = toRequest(target, 'transaction', TRANSACTION, [options]);
  let attemptsLeft = options?.maxAttempts ?? DEFAULT_ATTEMPTS;
  let current: Attempt | undefined;
  /** Set once the commit of the current attempt has been asked for. */
  let committing: { readonly result: Result } | undefined;
  /** Runs of the callback never overlap. */
  let running: Promise<void> = Promise.resolve();

  return new Promise((resolve, reject) => {
    let thrown: { readonly error: unknown } | undefined;
    const run = async (attempt: Attempt, conversation: Conversation): Promise<void> => {
      try {
        if (attempt.ended) return;
        const result = await work(attempt);
        while (attempt.pending.size > 0) await Promise.allSettled(attempt.pending);
        if (!attempt.ended) committing = { result };
      } catch (error) {
        if (!attempt.ended) thrown = { error };
      }
      if (attempt.ended) return;
      attempt.ended = transactionEnded();
      conversation.reply(committing !== undefined);
    };
    const mayHaveWritten = (): boolean => committing !== undefined && current!.hasWritten;
    const call: Call = {
      ...request,
      isOpenEnded: true,
      mayHaveWritten,
      onLost(mayHaveRun) {
        if (current) current.ended ??= transactionLost();
        if (mayHaveRun && mayHaveWritten()) return outcomeUnknown();
        committing = undefined;
        return thrown || attemptsLeft <= 0 ? transactionLost() : undefined;
      },
      onEvent(_body, _details, conversation) {
        const attempt: Attempt = (current = { id: conversation.id, pending: new Set(), hasWritten: false });
        committing = undefined;
        attemptsLeft--;
        running = running.then(() => run(attempt, conversation));
      },
      onResult: () => resolve(committing?.result as Result),
      onError(error) {
        if (current) current.ended ??= error;
        reject(thrown ? thrown.error : error);
      },
    };
    target.caller.start(call);
  });
}

function transactionEnded(): TuffetError {
  const advice = 'Await every call, and finish every stream, before it does.';
  return failure('transactionEnded', `The transaction has ended. ${advice}`);
}
