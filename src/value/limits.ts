import { failure, type TuffetError } from '../errors/tuffet-error.js';

export const MIB = 1024 * 1024;
export const MAX_KEY_BYTES = 250;
export const MAX_DOCUMENT_BYTES = 20 * MIB;
export const MAX_STATEMENT_BYTES = 32 * MIB;
export const MAX_NESTING = 256;

export function tooDeep(what: string, offset?: number): TuffetError {
  return failure('limitExceeded', `${what} is nested deeper than the limit of ${MAX_NESTING} levels. Flatten it.`, {
    offset,
  });
}
