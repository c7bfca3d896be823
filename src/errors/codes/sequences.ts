import type { ErrorEntries } from '../entry.js';

export const sequenceErrors = {
  unknownSequenceOption: {
    code: 12038,
    description: 'The statement has an option that it does not take, or has one twice.',
    action: 'Remove or correct the option.',
  },
  invalidSequenceOption: {
    code: 12039,
    description: 'An option has a value of the wrong type or size.',
    action: 'Give the value that the message asks for.',
  },
  sequenceRange: {
    code: 19104,
    description: "A sequence's range is empty, or does not hold its starting value.",
    action: 'Correct MINVALUE, MAXVALUE or the starting value.',
  },
  sequenceCache: {
    code: 19105,
    description: "A sequence's cache is smaller than 1.",
    action: 'Give a size of 1 or more, or NO CACHE.',
  },
  sequenceNotFound: {
    code: 19106,
    description: 'No sequence has this name.',
    action: 'Check the name and the query context, or run CREATE SEQUENCE.',
  },
  sequenceExists: {
    code: 19108,
    description: 'A sequence with this name exists.',
    action: 'Choose another name, or add IF NOT EXISTS.',
  },
  sequenceExhausted: {
    code: 19111,
    description: 'A sequence that does not cycle has reached its limit.',
    action: 'Restart it, widen its range, or let it cycle.',
  },
  sequenceName: {
    code: 19113,
    description: 'The name of a sequence is malformed.',
    action: 'Write one name, or bucket.scope.name.',
  },
  sequenceReadOnly: {
    code: 19114,
    description: 'A read-only request asks for the next value of a sequence.',
    action: 'Draw the value in a statement that may write.',
  },
  sequenceUnused: {
    code: 19118,
    description: 'A sequence has no previous value yet.',
    action: 'Use NEXT VALUE FOR first.',
  },
} as const satisfies ErrorEntries;
