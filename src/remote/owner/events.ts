import type { Database, SqlStatement, WatchOptions } from '../../api/types.js';
import { failure, toTuffetError, type TuffetError } from '../../errors/tuffet-error.js';
import { nextTurn } from '../../host/clock.js';
import { nodeCrypto } from '../../host/node-crypto.js';
import { ROW_SEPARATOR } from '../protocol/messages.js';
import { encodeError, encodeResult } from '../protocol/values.js';
import type { Invocation } from './responder.js';

const BATCH_CHARACTERS = 64 * 1024;

/**
 * Sends an iterator's rows at the client's pace, and gives what it returns.
 *
 * Each batch carries a digest of all rows so far. A stream whose owner went away runs again from its start, and if the
 * rows that the client has are still the first rows, the rest follow. The client then has the result of one state.
 */
export async function sendRows(
  invocation: Invocation,
  rows: AsyncIterator<unknown>,
  onRow: (row: unknown) => void,
): Promise<unknown> {
  const hash = nodeCrypto().createHash('sha1');
  const digest = (): string => hash.copy().digest('base64');
  const { resumeAt } = invocation.header;
  let count = 0;
  let batch: string[] = [];
  let characters = 0;
  let unanswered: Promise<unknown> | undefined;
  const flush = async (): Promise<void> => {
    while (unanswered) await unanswered;
    if (batch.length === 0) return;
    const body = batch.join(ROW_SEPARATOR);
    batch = [];
    characters = 0;
    hash.update(body).update(ROW_SEPARATOR);
    const position = { rows: count, digest: digest() };
    unanswered = invocation.emit(body, { position }).then(() => (unanswered = undefined));
  };
  try {
    for (; resumeAt && count < resumeAt.rows; count++) {
      const { done, value } = await rows.next();
      if (done) break;
      hash.update(encodeResult(value) + ROW_SEPARATOR);
    }
    if (resumeAt && digest() !== resumeAt.digest) throw cannotResume();
    while (invocation.isWanted) {
      const { done, value } = await rows.next();
      if (done) return value;
      onRow(value);
      const text = encodeResult(value);
      // Rows that come slowly do not wait for a full batch.
      if (batch.push(text) === 1) void nextTurn().then(flush);
      count++;
      if ((characters += text.length) >= BATCH_CHARACTERS) await flush();
    }
    return undefined;
  } finally {
    await flush();
    await rows.return?.();
  }
}

function cannotResume(): TuffetError {
  const problem = "The database's owner went away during the stream, and the rows given so far have changed since.";
  return failure('ownerChanged', `${problem} Run it again.`);
}

/** Sends a live query's results until it is stopped. A client that lags gets only the latest. */
export async function sendResults(
  invocation: Invocation,
  db: Database,
  statement: string | SqlStatement,
  options: WatchOptions,
  isTrusted: boolean,
): Promise<never> {
  let latest: { readonly rows: unknown[] } | { readonly error: unknown } | undefined;
  let wake = (): void => {};
  const note = (news: typeof latest): void => {
    latest = news;
    wake();
  };
  const { signal } = invocation;
  const live = db.watch(statement, { ...options, onError: (error) => note({ error }) }, (rows) => note({ rows }));
  signal.addEventListener('abort', () => wake());
  try {
    while (!signal.aborted) {
      const news = latest;
      latest = undefined;
      if (!news) await new Promise<void>((resolve) => (wake = resolve));
      else if ('rows' in news) await invocation.emit(encodeResult(news.rows));
      else await invocation.emit(encodeError(toTuffetError(news.error), isTrusted), { failed: true });
    }
    throw failure('cancelled', 'The live query was stopped.');
  } finally {
    live.stop();
  }
}
