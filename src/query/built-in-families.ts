import { accessFunctions } from './access/user-info.js';
import { advisorFunctions } from './advisor/advisor-function.js';
import { curlFunctions } from './curl/curl-function.js';
import { documentFunctions } from './execute/document-functions.js';
import { statementFunctions } from './execute/statement-functions.js';
import type { FunctionFamily } from './functions/definition.js';
import { FAMILIES } from './functions/families.js';

/** Every built-in scalar function: those that need only their arguments, then those that need the database. */
export const BUILT_IN_FAMILIES: readonly FunctionFamily<never>[] = [
  ...FAMILIES,
  documentFunctions,
  statementFunctions,
  curlFunctions,
  accessFunctions,
  advisorFunctions,
];
