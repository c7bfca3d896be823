import type { ErrorEntries } from '../entry.js';

export const serverErrors = {
  httpMethod: {
    code: 1010,
    description: 'The address does not take this HTTP method.',
    action: 'Use GET or POST.',
  },
  unknownParameterValue: {
    code: 1030,
    description: 'A request parameter has a value that is not one of its choices.',
    action: 'Pass one of the values that the message lists.',
  },
  malformedRequest: {
    code: 1040,
    description: 'The body or a parameter of an HTTP request cannot be read.',
    action: 'Send a JSON object, or form data with its values percent-encoded.',
  },
  noStatement: {
    code: 1050,
    description: 'The HTTP request has neither a statement nor the name of a prepared one.',
    action: 'Pass the statement parameter.',
  },
  repeatedParameter: {
    code: 1060,
    description: 'An HTTP request gives a parameter twice, or two that exclude each other.',
    action: 'Pass only one.',
  },
  unknownParameter: {
    code: 1065,
    description: 'An HTTP request has a parameter that the Query REST API does not know.',
    action: 'Correct its name. The name of a statement parameter starts with $.',
  },
  clientContextId: {
    code: 1110,
    description: 'The client_context_id holds a backslash or a double quote.',
    action: 'Leave those characters out.',
  },
  notAcceptable: {
    code: 1120,
    description: 'The Accept header of an HTTP request rules out JSON.',
    action: 'Accept application/json.',
  },
  serverClosing: {
    code: 1180,
    description: 'The server is shutting down.',
    action: 'Send the request again when it is back.',
    environmental: true,
  },
  unauthenticated: {
    code: 10000,
    description: 'An HTTP request has no token or credentials, or wrong ones.',
    action: "Pass the server's token or, if the database has users, a user's name and password.",
  },
  foreignRequest: {
    code: 30600,
    description: 'An HTTP request is addressed to another host, or comes from a page of another origin.',
    action: 'Reach the server as 127.0.0.1 or localhost, from a program or from its own workbench.',
  },
  bodyTooLarge: {
    code: 30601,
    description: "The body of an HTTP request is past the server's limit.",
    action: 'Send less at a time, or raise maxBodyMb.',
  },
  serverBusy: {
    code: 30602,
    description: 'The server has as many requests running and waiting as it allows.',
    action: 'Try again shortly, or raise maxConcurrent or maxQueued.',
    environmental: true,
  },
  unknownAddress: {
    code: 30603,
    description: 'The server has nothing at this path.',
    action: 'Send statements to /query/service.',
  },
  cannotListen: {
    code: 30604,
    description: 'The server cannot listen on its port.',
    action: 'Choose another port, or 0 for any that is free.',
    environmental: true,
  },
  serverUnreachable: {
    code: 30605,
    description: 'No Tuffet server answers at the address, or its answer broke off.',
    action: 'Check the address and that the server still runs. A write whose answer was lost may have been applied.',
    environmental: true,
  },
} as const satisfies ErrorEntries;
