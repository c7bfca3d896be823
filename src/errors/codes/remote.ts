import type { ErrorEntries } from '../entry.js';

export const remoteErrors = {
  outcomeUnknown: {
    code: 31000,
    description: "The database's owner went away during a write, which was applied either once or not at all.",
    action: 'Read what the write would have changed, and repeat it only if that is missing.',
    environmental: true,
  },
  needsOwner: {
    code: 31001,
    description: 'The call works only in the process that owns the database.',
    action: 'Make it in the process that opened the directory first.',
  },
  ownerUnreachable: {
    code: 31002,
    description: 'The owner of a shared database cannot be reached, or speaks another version of the protocol.',
    action: 'Run the same release as the owner, on its machine, as a user who may write to the directory.',
    environmental: true,
  },
  ownerChanged: {
    code: 31003,
    description: "The database's owner went away during a stream or a transaction, which cannot go on.",
    action: 'Run it again. It has changed nothing.',
    environmental: true,
  },
} as const satisfies ErrorEntries;
