import type { ErrorEntries } from '../entry.js';

export const patternErrors = {
  patternTooSlow: {
    code: 30100,
    description: 'A regular expression took too long on one value.',
    action: 'Remove nested or overlapping repetition from the pattern, or match less text.',
  },
  inferenceOption: {
    code: 30101,
    description: 'Schema inference ignored or reduced an option.',
    action: 'Correct the option that the message names. This is a warning.',
  },
} as const satisfies ErrorEntries;
