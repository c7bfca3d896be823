import { documentFunctions } from '../execute/document-functions.js';
import type { FunctionFamily } from '../library/definition/definition.js';
import { FAMILIES } from '../library/functions/families.js';
import { advisorFunctions } from './advisor/advisor-function.js';
import { accessFunctions } from './auth/user-info.js';
import { curlFunctions } from './curl/curl-feature.js';
import { statementFunctions } from './statements/statement-functions.js';

/** Every built-in scalar function: those that need only their arguments, then those that need the database. */
export const BUILT_IN_FAMILIES: readonly FunctionFamily<never>[] = [
  ...FAMILIES,
  documentFunctions,
  statementFunctions,
  curlFunctions,
  accessFunctions,
  advisorFunctions,
];
