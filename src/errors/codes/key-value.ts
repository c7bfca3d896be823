import type { ErrorEntries } from '../entry.js';

export const keyValueErrors = {
  pathNotFound: {
    code: 31100,
    description: 'The document has nothing at a sub-document path.',
    action: 'Check the path, or pass createPath to make its missing parents.',
  },
  pathExists: {
    code: 31101,
    description: 'The document already has the field or array element that mutateIn was to add.',
    action: 'Use upsert to overwrite a field, or arrayAppend to repeat an element.',
  },
  pathMismatch: {
    code: 31102,
    description: 'A sub-document path leads to or through a value of the wrong type.',
    action: 'Check the path against the document.',
  },
  pathInvalid: {
    code: 31103,
    description: 'A sub-document path is malformed, or does not suit its operation.',
    action: 'Write it as in a.b[0].c, with backticks around a name that has a dot or a bracket.',
  },
  pathTooBig: {
    code: 31104,
    description: 'A sub-document path has over 1,024 bytes or 32 steps.',
    action: 'Work on a parent of the value.',
  },
  documentNotJson: {
    code: 31105,
    description: 'A path was applied to a binary document.',
    action: 'Read or write the whole document.',
  },
  valueInvalid: {
    code: 31106,
    description: 'A value does not suit its sub-document operation.',
    action: 'Give what the message asks for.',
  },
  deltaInvalid: {
    code: 31107,
    description: 'The step of a counter is not a fitting integer, or the document is not a counter.',
    action: 'Count by whole numbers, in a document that is one.',
  },
  numberTooBig: {
    code: 31108,
    description: 'A counter is past the range of 64-bit integers, or would be.',
    action: 'Start the counter again.',
  },
  documentLocked: {
    code: 31110,
    description: 'The document is locked by getAndLock.',
    action: 'Pass the CAS that getAndLock returned, or try again when the lock has ended.',
  },
  documentNotLocked: {
    code: 31111,
    description: 'unlock was called for a document that is not locked.',
    action: 'None is needed: a write or its time has ended the lock.',
  },
} as const satisfies ErrorEntries;
