import { errorTable } from '../../errors/table.js';
import { failure, TuffetError, type FunctionFailure } from '../../errors/tuffet-error.js';
import { mayHoldPassword } from '../../errors/wording.js';
import { stringifyJson } from '../../value/stringify-json.js';
import { getField, type MutableObject, type Value, type ValueObject } from '../../value/value.js';
import type { Program } from './program.js';
import { LINE_BREAK } from './protocol.js';

const LONGEST_TEXT = 500;
const MOST_FRAMES = 10;

/** Couchbase's keys for the errors that its functions are written to catch, and our own names for the others. */
const KEYS = new Map<number, string>([
  ...Object.entries(errorTable).map(([name, { code }]): [number, string] => [code, name]),
  [errorTable.writeRefused.code, 'datastore.couchbase.DML_error'],
  [errorTable.documentExists.code, 'dml.statement.duplicatekey'],
  [errorTable.functionsTooDeep.code, 'function.nested.error'],
]);

/** A statement's error as a function finds it in the `message` of what it catches. */
export function errorAsValue({ code, message, cause, reason }: TuffetError): ValueObject {
  const value: MutableObject = { caller: 'tuffet', code, key: KEYS.get(code) ?? '', message, retry: false };
  if (reason) value.reason = reason as unknown as Value;
  else if (cause instanceof TuffetError) Object.assign(value, { cause: errorAsValue(cause), icause: cause.message });
  return value;
}

/** The failure of a function that was stopped, or whose result cannot be taken. */
export function stoppedError(program: Program, problem: string, cause?: unknown): TuffetError {
  return scriptError(program, problem, { Exception: problem, Location: program.file }, cause);
}

/** The failure for an uncaught exception. `statementError` is the last one that the function was told of. */
export function thrownError(program: Program, thrown: Value, statementError: TuffetError | undefined): TuffetError {
  const [exception = null, stack, marked] = ['exception', 'stack', 'line'].map((name) => getField(thrown, name));
  const frames = typeof stack === 'string' && stack !== '' ? stack.split('\n', MOST_FRAMES) : [];
  const line = typeof marked === 'number' ? marked : Number(/:(\d+)(?::\d+)?\)?$/.exec(frames[0] ?? '')?.[1]);
  const code = program.source.split(LINE_BREAK)[line - 1] as string | undefined;

  const details = {
    ...(code && !mayHoldPassword(program.source) && { Code: shorten(code) }),
    Exception: exception,
    Location: program.file + (code ? `:${line}` : ''),
    ...(frames.length > 0 && { Stack: frames.map(shorten).join('\n') }),
  };
  const cause = statementError?.message === getField(exception, 'message') ? statementError : undefined;
  let root = cause;
  while (root?.code === errorTable.functionFailed.code && root.cause instanceof TuffetError) root = root.cause;
  const text = root?.message ?? (typeof exception === 'string' ? exception : stringifyJson(exception));
  return scriptError(program, shorten(text), details, cause);
}

function scriptError(
  { name, origin, entry }: Program,
  text: string,
  details: FunctionFailure['details'],
  cause: unknown,
): TuffetError {
  const reason = { details, type: 'Exceptions from JS code' };
  return failure('functionFailed', `Error executing function '${name}' (${origin}:${entry}): ${text}`, {
    cause,
    reason,
  });
}

function shorten(text: string): string {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
}
