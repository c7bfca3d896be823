import type { ErrorEntries } from '../entry.js';

export const accessErrors = {
  accessDenied: {
    code: 13014,
    description: 'The user may not do what the statement asks.',
    action: 'Grant the role that the message names, or run the statement as another user.',
  },
} as const satisfies ErrorEntries;
