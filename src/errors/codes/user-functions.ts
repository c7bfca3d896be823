import type { ErrorEntries } from '../entry.js';

export const userFunctionErrors = {
  curl: {
    code: 5007,
    description: 'CURL() was refused, was given an invalid option, or failed.',
    action: 'Check the access list, the options and the endpoint.',
  },
  functionExists: {
    code: 10102,
    description: 'A function with this name already exists.',
    action: 'Choose another name, or use CREATE OR REPLACE FUNCTION.',
  },
  invalidFunctionName: {
    code: 10105,
    description: 'The name of a function is invalid, or its scope does not exist.',
    action: 'Write one name, or default:bucket.scope.name for a scope that exists.',
  },
  functionFailed: {
    code: 10109,
    description: 'An error occurred while a user-defined function ran.',
    action: "See the error's reason and cause, and correct the function or its arguments.",
  },
  functionsTooDeep: {
    code: 10112,
    description: 'User-defined functions call one another too deeply.',
    action: 'Give the recursion an end, or use a loop or WITH RECURSIVE.',
  },
  invalidLibraryPath: {
    code: 10114,
    description: 'The path of a JavaScript library is invalid.',
    action: "Use name for a global library, and ./name or bucket/scope/name for one in the function's scope.",
  },
  invalidJavaScript: {
    code: 10115,
    description: 'JavaScript source has a syntax error, or lacks the function that it should declare.',
    action: 'Correct the source at the line given.',
  },
  libraryNotFound: {
    code: 30400,
    description: 'No JavaScript library has this name.',
    action: 'Add it with addLibrary, or check the name against listLibraries.',
  },
  writeInsideWrite: {
    code: 30401,
    description: 'A host function wrote to the database while the statement that called it was writing.',
    action: 'Return the value, and write after the statement has ended.',
  },
  functionUnreachable: {
    code: 30402,
    description: 'A built-in function hides a user-defined one, or a function names something that does not exist yet.',
    action: 'Rename the function, or create what it names before you call it. This is a warning.',
  },
} as const satisfies ErrorEntries;
