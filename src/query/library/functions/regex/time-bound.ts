import { createContext, Script, type Context } from 'node:vm';
import { failure, type TuffetError } from '../../../../errors/tuffet-error.js';
import { quote } from '../../../../errors/wording.js';
import type { FunctionContext } from '../../definition/definition.js';

export const MAX_PATTERN_LENGTH = 100_000;
/** The most instructions that a pattern may come to once its counted repeats are written out. */
export const MAX_PROGRAM_SIZE = 200_000;

/** How long a pattern may take on one text: a second, and five more for each million characters. */
export function allowanceMs(text: string): number {
  return 1000 + text.length / 200;
}

export function tooSlow(pattern: string): TuffetError {
  const advice = 'Remove nested or overlapping repetition from it, or match less text.';
  return failure('patternTooSlow', `The regular expression ${quote(pattern)} took too long on one value. ${advice}`);
}

export function tooLarge(pattern: string): TuffetError {
  const limits = `${MAX_PATTERN_LENGTH} characters, or ${MAX_PROGRAM_SIZE} steps with its counted repeats written out`;
  return failure('limitExceeded', `The regular expression ${quote(pattern)} is past the limit of ${limits}. Split it.`);
}

let watched: { readonly script: Script; readonly context: Context } | undefined;

/**
 * Runs work that cannot look at the clock itself, and stops it at its allowance or the statement's timeout. Only a
 * script's timeout can interrupt synchronous code. That starts a thread, so keep this for work that may be long.
 * Stopped work skips its `finally` blocks: `abandon` must discard whatever it may have left half changed.
 */
export function runWatched<T>(
  work: () => T,
  { pattern, text, abandon }: { pattern: string; text: string; abandon: () => void },
  context?: FunctionContext,
): T {
  watched ??= { script: new Script('work()'), context: createContext() };
  const timeout = Math.ceil(Math.min(allowanceMs(text), Math.max(0, context?.remainingMs ?? Infinity) + 5));
  try {
    watched.context.work = work;
    return watched.script.runInContext(watched.context, { timeout, displayErrors: false }) as T;
  } catch (error) {
    if ((error as { code?: unknown }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    abandon();
    context?.checkpoint();
    throw tooSlow(pattern);
  } finally {
    watched.context.work = undefined;
  }
}
