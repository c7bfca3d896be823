import { isFailure } from '../errors/tuffet-error.js';

export const ExitCode = { success: 0, failure: 1, usage: 2, interrupted: 130 } as const;

export function exitCodeOf(error: unknown): number {
  return isFailure(error, 'cancelled') ? ExitCode.interrupted : ExitCode.failure;
}
