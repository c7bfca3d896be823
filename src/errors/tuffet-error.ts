import { errorTable, type ErrorName } from './table.js';

/** What went wrong inside a JavaScript function, in the shape that Couchbase gives it. */
export interface FunctionFailure {
  readonly type: string;
  readonly details: {
    /** What was thrown: a string, a value, or the error of a statement as an object with `code` and `cause`. */
    readonly Exception: unknown;
    /** The file and the line, such as `functions/math.js:3`. */
    readonly Location: string;
    /** The text of that line. */
    readonly Code?: string;
    readonly Stack?: string;
  };
}

export interface ErrorDetails {
  readonly reason?: FunctionFailure;
  readonly cause?: unknown;
  readonly line?: number;
  readonly column?: number;
  /** @internal Where the fault is in the statement's text. `locate` turns it into a line and a column. */
  readonly offset?: number;
}

/** Every failure of Tuffet. docs/errors.md lists the codes. */
export class TuffetError extends Error {
  readonly code: number;
  /** For a fault in a statement, its line, counted from 1. */
  declare readonly line?: number;
  /** For a fault in a statement, its column, counted from 1. */
  declare readonly column?: number;
  /** For a JavaScript function that failed. */
  declare readonly reason?: FunctionFailure;
  /** @internal */
  declare readonly offset?: number;

  constructor(code: number, message: string, details: ErrorDetails = {}) {
    // Not in the parameter list, which the declarations repeat and where the internal `offset` would not compile.
    const { cause, reason, line, column, offset } = details;
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    if (reason) this.reason = reason;
    if (line !== undefined) Object.assign(this, { line, column });
    if (offset !== undefined) Object.defineProperty(this, 'offset', { value: offset });
  }
}
TuffetError.prototype.name = 'TuffetError';

/** @internal */
export function failure(name: ErrorName, message: string, details?: ErrorDetails): TuffetError {
  return new TuffetError(errorTable[name].code, message, details);
}

/** @internal */
export function isFailure(error: unknown, name: ErrorName): error is TuffetError {
  return error instanceof TuffetError && error.code === errorTable[name].code;
}

/** @internal */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** @internal Gives a code to whatever reaches the public boundary without one. */
export function toTuffetError(error: unknown): TuffetError {
  if (error instanceof TuffetError) return error;
  const message = messageOf(error);
  if (error instanceof RangeError && /call stack/.test(message)) {
    return failure('limitExceeded', 'The statement, or a value it builds, is nested too deeply.', { cause: error });
  }
  if (error instanceof RangeError && /Invalid (string|array) length|maximum size/.test(message)) {
    return failure('memoryQuota', 'A value grew past the largest size that JavaScript can hold.', { cause: error });
  }
  return failure('internal', `Internal error: ${message}`, { cause: error });
}
