import type { ErrorEntries } from '../entry.js';

export const dateErrors = {
  dateOverflow: {
    code: 5022,
    description: 'A date is out of range, so the function gave NULL.',
    action: 'Keep dates within the years -9999 to 9999. This is a warning.',
  },
  dateFormat: {
    code: 5023,
    description: 'A date format or duration style is not valid.',
    action: 'Write it in one style, such as YYYY-MM-DD or %Y-%m-%d. This is a warning.',
  },
  dateParse: {
    code: 5025,
    description: 'A string could not be read as a date or duration, so the function gave NULL.',
    action: 'Correct the string, or pass the format that it is in. This is a warning.',
  },
  datePart: {
    code: 5026,
    description: 'A date function does not take this date part, so it gave NULL.',
    action: 'Use one of the parts that the message lists. This is a warning.',
  },
  timeZone: {
    code: 5029,
    description: 'A time zone is not known, so the function gave NULL.',
    action: 'Use an IANA name with its exact case, such as Europe/Paris, or an offset. This is a warning.',
  },
} as const satisfies ErrorEntries;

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
