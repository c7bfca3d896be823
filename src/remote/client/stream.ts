import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { ROW_SEPARATOR, type StreamPosition } from '../protocol/messages.js';
import { decode } from '../protocol/values.js';
import type { Call, Conversation } from './caller.js';
import type { Request, Target } from './requests.js';

type Outcome = { readonly value: unknown } | { readonly error: TuffetError };

/** Gives the rows of a call, and returns its result. The owner runs at most two batches ahead of the reader. */
export async function* streamRows({ caller, attempt }: Target, request: Request): AsyncGenerator<unknown, unknown> {
  if (attempt?.ended) throw attempt.ended;
  if (attempt) attempt.hasWritten = true;
  const batches: { readonly rows: string[]; readonly conversation: Conversation }[] = [];
  let position: StreamPosition | undefined;
  let outcome: Outcome | undefined;
  let wake = (): void => {};
  const end = (reached: Outcome): void => {
    outcome ??= reached;
    wake();
  };
  const call: Call = {
    ...request,
    header: () => ({ ...request.header(), resumeAt: position }),
    isOpenEnded: true,
    // A write has committed before its first row.
    mayHaveWritten: () => !position && request.mayHaveWritten(),
    onEvent(body, details, conversation) {
      position = details.position;
      batches.push({ rows: body.split(ROW_SEPARATOR), conversation });
      wake();
    },
    onResult: (value) => end({ value }),
    onError: (error) => end({ error }),
  };
  const news = async (): Promise<void> => {
    caller.setAwaited(call, true);
    await new Promise<void>((resolve) => (wake = resolve));
    caller.setAwaited(call, false);
  };
  const nextRows = async (): Promise<string[] | undefined> => {
    while (batches.length === 0 && !outcome) await news();
    const batch = batches.shift();
    batch?.conversation.reply();
    return batch?.rows;
  };

  /** The rows that come after an abort. They are given only if the statement turns out to have written. */
  const withheld: string[] = [];
  const { signal } = request;
  caller.start(call);
  caller.setAwaited(call, false);
  try {
    for (let rows = await nextRows(); rows; rows = await nextRows()) {
      for (const row of rows) {
        if (signal?.aborted) withheld.push(row);
        else yield decode(row);
      }
    }
    if ('error' in outcome!) throw outcome.error;
    const { value } = outcome!;
    if (withheld.length > 0 && !(value as { metrics?: { mutationCount: number } })?.metrics?.mutationCount) {
      throw failure('cancelled', 'The statement was cancelled by its signal.', { cause: signal!.reason });
    }
    for (const row of withheld) yield decode(row);
    return value;
  } finally {
    caller.leave(call);
    while (!outcome) await news();
  }
}
