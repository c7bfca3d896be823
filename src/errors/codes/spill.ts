import type { ErrorEntries } from '../entry.js';

export const spillErrors = {
  spillQuota: {
    code: 30920,
    description: 'The temporary files of the running statements need more room than their quota.',
    action: 'Narrow the statement, run fewer at once, or raise spillQuotaMb or memoryQuotaMb.',
  },
  spillFailed: {
    code: 30921,
    description: "A statement's temporary file could not be written or read back.",
    action: "Check the disk's free space and the folder's permissions, or raise memoryQuotaMb.",
    environmental: true,
  },
} as const satisfies ErrorEntries;
