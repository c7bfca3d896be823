import { FORMAT_1 } from './format-1.js';

/**
 * Step n takes the catalog from format n to n + 1, and `user_version` holds the number of steps applied.
 * A released step never changes, so add a new step.
 */
export const MIGRATIONS: readonly string[] = [FORMAT_1.join('\n')];
