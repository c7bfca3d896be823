import type { ErrorEntries } from '../entry.js';

export const requestErrors = {
  readOnly: {
    code: 1000,
    description: 'The request is read-only and the statement writes.',
    action: 'Run the statement without the readOnly option.',
  },
  unsupported: {
    code: 1020,
    description: 'The feature is not part of Tuffet.',
    action: 'See the list of differences from Couchbase for an alternative.',
  },
  invalidArgument: {
    code: 1070,
    description: 'An argument or option has the wrong type or value.',
    action: 'Pass what the message asks for.',
  },
  timeout: {
    code: 1080,
    description: 'The statement ran past its timeout.',
    action: 'Narrow the statement or raise the timeout option.',
  },
  invalidJson: {
    code: 1100,
    description: 'The text is not valid JSON.',
    action: 'Correct the text at the position given.',
  },
  closed: {
    code: 1181,
    description: 'The database is closed.',
    action: 'Open it again, and close it only when all work is done.',
  },
  internal: {
    code: 5000,
    description: 'An internal error occurred.',
    action: 'Report it with the statement and the cause.',
    environmental: true,
  },
  missingParameter: {
    code: 5003,
    description: 'A parameter of the statement has no value, or EXECUTE cannot use the parameters it was given.',
    action: 'Pass the values in the parameters option or, for EXECUTE, after USING, but not both.',
  },
  cancelled: {
    code: 5008,
    description: 'The statement was stopped by its signal, or by a DELETE from system:active_requests.',
    action: 'Run it again if you still need the result.',
  },
  memoryQuota: {
    code: 5500,
    description: 'The statement needs more memory than its quota.',
    action: 'Add a LIMIT, stream the rows, work in parts, or raise memoryQuotaMb.',
  },
  limitExceeded: {
    code: 30001,
    description: 'A key, document, statement or nesting depth is past its limit.',
    action: 'Make the input smaller, or split it.',
  },
  notJson: {
    code: 30002,
    description: 'A value has no JSON form.',
    action: 'Convert the value at the path given before passing it in.',
  },
  unreadableFile: {
    code: 30003,
    description: 'An input file cannot be read.',
    action: 'Check the path, the permissions and the format.',
  },
} as const satisfies ErrorEntries;
