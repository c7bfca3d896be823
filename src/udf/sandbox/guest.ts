import { MARK_THROW, type Answer, type Question, type Send, type Thrown } from './protocol.js';
import { decode, encode } from './wire.js';

// Runs inside QuickJS, before the function's own code. The host trusts nothing that comes from here.

/** Results leave at least this often, which tells the host that no single call is stuck. */
const REPORT_MS = 10;
/** Once the results are this long, the other calls are left for the host to ask again. */
const ENOUGH_LENGTH = 4 << 20;

const now = Date.now;
const globals = globalThis as Record<string, unknown>;
let send: Send;
let file: string;
let questions = 0;
let lastThrow: { readonly value: unknown; readonly line: number } | undefined;

class StatementError extends Error {
  override toString(): string {
    return this.message;
  }
}

function ask(question: Question): Extract<Answer, { rows: unknown }> {
  questions++;
  const answer = decode(send('ask', encode(question))) as Answer;
  if ('rows' in answer) return answer;
  const error = new StatementError(answer.error);
  error.stack = `Error\n${ownFrames(error.stack)}`;
  throw error;
}

function ownFrames(stack: unknown): string {
  return String(stack)
    .split('\n')
    .filter((frame) => frame.includes(`${file}:`))
    .join('\n');
}

/** Runs the statement as far as its first rows. The iterator fetches the others as they are read. */
function N1QL(statement: unknown, parameters: unknown = []): IterableIterator<unknown> {
  if (typeof statement !== 'string') throw new TypeError('The first argument of N1QL() must be a string.');
  if (typeof parameters !== 'object') throw new TypeError('The parameters of N1QL() must be an array or an object.');
  const named = Array.isArray(parameters)
    ? Array.from(parameters, (value, at) => [`${at + 1}`, value] as const)
    : Object.entries(parameters ?? {});
  let page = ask(['open', statement, named]);
  let at = 0;
  const rows = {
    [Symbol.iterator]: () => rows,
    next(): IteratorResult<unknown> {
      while (at === page.rows.length && page.cursor !== undefined) {
        page = ask(['next', page.cursor]);
        at = 0;
      }
      return at < page.rows.length ? { value: page.rows[at++], done: false } : { value: undefined, done: true };
    },
    close(): void {
      if (page.cursor !== undefined) ask(['close', page.cursor]);
      page = { rows: [] };
      at = 0;
    },
    return(value?: unknown): IteratorResult<unknown> {
      rows.close();
      return { value, done: true };
    },
    toJSON: (): unknown[] => [...rows],
  };
  return rows;
}

export function install(givenSend: Send, givenFile: string): void {
  send = givenSend;
  file = givenFile;
  globals.N1QL = N1QL;
  Object.defineProperty(globals, MARK_THROW, {
    value: (line: number, value: unknown) => (lastThrow = { value, line }).value,
  });
}

/** Calls `entry` once for each list of arguments. Gives the results that it has not sent yet. */
export function run(entry: unknown, variadic: boolean, text: string): string {
  if (typeof entry !== 'function') throw new TypeError('The name that the function refers to is not a function.');
  const calls = decode(text) as unknown[][];
  const outerArgs = variadic ? globals.args : undefined;
  let results = '';
  let length = 0;
  let due = now() + REPORT_MS;
  try {
    for (let at = 0; at < calls.length; at++) {
      const asked = questions;
      lastThrow = undefined;
      if (variadic) globals.args = calls[at];
      const result = encode(entry(...calls[at]));
      results += `,${result}`;
      if ((length += result.length) > ENOUGH_LENGTH) break;
      // A report also ends the statements that the call left open.
      if (at + 1 < calls.length && (questions !== asked || now() > due)) {
        send('results', `[${results.slice(1)}]`);
        results = '';
        due = now() + REPORT_MS;
      }
    }
  } finally {
    if (variadic) globals.args = outerArgs;
  }
  return `[${results.slice(1)}]`;
}

export function describe(thrown: unknown): string {
  const line = lastThrow && Object.is(lastThrow.value, thrown) ? lastThrow.line : undefined;
  const stack = thrown instanceof Error ? ownFrames(thrown.stack) : undefined;
  try {
    const exception =
      thrown instanceof StatementError ? decode(thrown.message) : thrown instanceof Error ? String(thrown) : thrown;
    return encode({ exception, stack, line } satisfies Thrown);
  } catch {
    return encode({ exception: 'The function threw a value that has no JSON form.', stack, line } satisfies Thrown);
  }
}
