import type { ErrorEntries } from '../entry.js';

export const languageErrors = {
  syntax: {
    code: 3000,
    description: 'The statement has a syntax error.',
    action: 'Correct the statement at the line and column given.',
  },
  ambiguousName: {
    code: 3080,
    description: 'A field name could belong to more than one FROM term, or to none.',
    action: 'Put the alias before the field, as in alias.field.',
  },
  duplicateVariable: {
    code: 3081,
    description: 'A variable is already defined in this scope.',
    action: 'Rename one of the two.',
  },
  semantic: {
    code: 3100,
    description: 'A semantic error is present in the statement.',
    action: 'Revise the part of the statement that the message names.',
  },
  mergeLookupKey: {
    code: 3150,
    description: 'The INSERT action of MERGE with ON KEY names a key.',
    action: 'Give the document alone: ON KEY supplies its key.',
  },
  mergeMissingKey: {
    code: 3160,
    description: 'The INSERT action of MERGE with ON names no key.',
    action: 'Write INSERT (KEY key, VALUE document).',
  },
  windowSemantics: {
    code: 3220,
    description: 'A window function breaks a semantic rule of its OVER clause.',
    action: 'Add or remove the clause that the message names.',
  },
  misplacedJoinHint: {
    code: 3290,
    description: 'The first FROM term has a join hint.',
    action: 'Move USE HASH or USE NL to the right side of a join.',
  },
  recursionSemantics: {
    code: 3300,
    description: 'A recursive WITH term breaks a semantic rule of recursion.',
    action: 'Move the clause that the message names to the outer query.',
  },
  recursionOption: {
    code: 3303,
    description: 'A recursive WITH term has an invalid option.',
    action: 'Use "levels" or "documents" with a whole number.',
  },
  missingAlias: { code: 4010, description: 'A FROM term has no name.', action: 'Add AS and an alias.' },
  duplicateAlias: {
    code: 4020,
    description: 'An alias or result name is used twice.',
    action: 'Rename one of the two with AS.',
  },
  preparedNotFound: {
    code: 4040,
    description: 'No prepared statement has this name.',
    action: 'Run PREPARE first, in the same query context.',
  },
  preparedExists: {
    code: 4060,
    description: 'A different prepared statement has this name.',
    action: 'Choose another name, or delete that statement from system:prepareds.',
  },
  ungrouped: {
    code: 4210,
    description: 'An expression depends on more than group keys and aggregates.',
    action: 'Add it to GROUP BY or wrap it in an aggregate.',
  },
  hintIgnored: {
    code: 4999,
    description: 'A hint or option has no effect.',
    action: 'Remove or correct it. This is a warning.',
  },
  evaluation: {
    code: 5010,
    description: 'An expression cannot be evaluated.',
    action: 'Correct the argument that the message names.',
  },
  abort: { code: 5011, description: 'Abort: the statement called ABORT().', action: 'See the reason in the message.' },
  invalidValue: {
    code: 5030,
    description: 'A clause was given a value it cannot use.',
    action: 'Give it the kind of value that the message asks for.',
  },
  outOfRange: {
    code: 5035,
    description: 'A function was asked for a result that is too large.',
    action: 'Ask for a smaller range.',
  },
  divisionByZero: {
    code: 5036,
    description: 'Division by zero gave NULL.',
    action: 'Guard the divisor if NULL is not wanted. This is a warning.',
  },
  insertValue: {
    code: 5060,
    description: 'INSERT or UPSERT has no value for a key.',
    action: 'Make sure that the VALUE expression is not MISSING.',
  },
  insertKey: {
    code: 5070,
    description: 'INSERT or UPSERT has a key that is not a string.',
    action: 'Convert the key with TO_STRING().',
  },
  insertOptions: {
    code: 5071,
    description: 'INSERT or UPSERT has invalid OPTIONS.',
    action: 'Pass an object with "expiration" or "xattrs".',
  },
  upsertTwice: { code: 5073, description: 'UPSERT names the same key more than once.', action: 'Give each key once.' },
  invalidUpdate: {
    code: 5130,
    description: 'SET or UNSET names something that cannot be changed.',
    action: 'Name a field of the target, its expiration or an extended attribute.',
  },
  mergeTwice: {
    code: 5320,
    description: 'MERGE changes the same document more than once.',
    action: 'Make the source match each document at most once.',
  },
  mergeInsertTwice: {
    code: 5330,
    description: 'MERGE inserts the same key more than once.',
    action: 'Remove repeated keys from the source.',
  },
  windowEvaluation: {
    code: 5340,
    description: 'A window frame or function argument has an invalid value.',
    action: 'Give it the kind of value that the message asks for.',
  },
  keysNotFound: {
    code: 5503,
    description: 'USE KEYS VALIDATE names keys that do not exist.',
    action: 'Check the keys in the message. This is a warning.',
  },
  functionNotFound: {
    code: 10101,
    description: 'No function has this name.',
    action: 'Check the spelling against the function reference.',
  },
  argumentCount: {
    code: 10104,
    description: 'A function was given the wrong number of arguments.',
    action: 'Pass the arguments that the message lists.',
  },
} as const satisfies ErrorEntries;
