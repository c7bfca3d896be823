import type { ErrorEntries } from '../entry.js';

export const transferErrors = {
  recordsNotFound: {
    code: 31200,
    description: 'The file has no array, object, sheet or table of the name given, or has several and none was named.',
    action: 'Pass one of those that the message lists to --records.',
  },
  workbookTooLarge: {
    code: 31201,
    description: 'A workbook is past the limits for reading or writing one.',
    action: 'Use CSV or JSON, which may be of any size.',
  },
  unsupportedFormat: {
    code: 31202,
    description: 'An export cannot be written in the format that the name of its file promises.',
    action: 'Name a .json, .jsonl, .csv, .tsv or .xlsx file, or pass --format.',
  },
} as const satisfies ErrorEntries;
