import { isError, isErrorNamed } from '../host/identity.js';
import { adviceOnIo } from './io-advice.js';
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

/** Shared by every copy of the package, so that each knows the errors of the others. */
const BRAND = Symbol.for('tuffet.error');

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
Object.defineProperty(TuffetError.prototype, BRAND, { value: true });
Object.defineProperty(TuffetError, Symbol.hasInstance, {
  value(this: unknown, value: unknown): boolean {
    if (this !== TuffetError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  },
});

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
  return isError(error) ? error.message : String(error);
}

/** @internal Gives a code to whatever reaches the public boundary without one. */
export function toTuffetError(error: unknown): TuffetError {
  if (error instanceof TuffetError) return error;
  const message = messageOf(error);
  if (isErrorNamed(error, 'RangeError') && /call stack/.test(message)) {
    return failure('limitExceeded', 'The statement, or a value it builds, is nested too deeply.', { cause: error });
  }
  if (isErrorNamed(error, 'RangeError') && /Invalid (string|array) length|maximum size/.test(message)) {
    return failure('memoryQuota', 'A value grew past the largest size that JavaScript can hold.', { cause: error });
  }
  if (isErrorNamed(error, 'EvalError')) {
    const problem = 'This runtime disallows code generation from strings, and Tuffet compiles statements that way.';
    const advice = "Run without --disallow-code-generation-from-strings, or allow 'unsafe-eval' in this process.";
    return failure('unsuitableRuntime', `${problem} ${advice}`, { cause: error });
  }
  if (isError(error) && 'syscall' in error) {
    return failure('storageFailure', `A file could not be read or written (${message}). ${adviceOnIo(error)}`, {
      cause: error,
    });
  }
  return failure('internal', `Internal error: ${message}`, { cause: error });
}

/** @internal */
export function rethrowCoded(error: unknown): never {
  throw toTuffetError(error);
}

/** @internal */
export function invalidArgument(message: string): TuffetError {
  return failure('invalidArgument', message);
}
