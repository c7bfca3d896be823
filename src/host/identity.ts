// `instanceof` fails for a value from another realm. Under Jest, that is all that Node's own modules make.

export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

/** For the built-in kinds of error, whose names say what they are. */
export function isErrorNamed(value: unknown, ...names: ('RangeError' | 'SyntaxError' | 'EvalError')[]): value is Error {
  return isError(value) && (names as string[]).includes(value.name);
}

/** Also right where a library such as Zone.js or Bluebird has replaced the global `Promise`. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return typeof (value as Partial<Promise<unknown>> | null | undefined)?.then === 'function';
}

/** The `code` of an error from Node or a native module. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
