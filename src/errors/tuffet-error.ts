import { errorTable, type ErrorName } from './table.js';

export interface ErrorDetails {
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
  /** @internal */
  declare readonly offset?: number;

  constructor(code: number, message: string, { cause, line, column, offset }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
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
