import { placeOf, type Role } from '../../../catalog/roles.js';
import { quote } from '../../../errors/wording.js';
import type { Placed } from '../../../udf/definition-table.js';
import { functionPath } from '../../../udf/definitions.js';
import { isSequenceOperator } from '../../bind/tickets.js';
import type { FunctionDefinition } from '../../library/definition/definition.js';
import type { Need } from './rights.js';

/**
 * The built-in functions that reach beyond their arguments. `null` is for one whose statements are checked by
 * themselves. Such a function that is not listed needs `admin`.
 */
const REACHING_FUNCTIONS = new Map<string, Role | null>([
  ['ADVISOR', null],
  ['CURL', 'query_external_access'],
  ['EVALUATE', null],
  ['SEARCH', null],
  ['SEARCH_META', null],
  ['SEARCH_SCORE', null],
  ['EXTRACTDDL', 'query_system_catalog'],
]);

/** What calling the function needs, apart from what its body uses. */
export function needToCall(definition: FunctionDefinition<never>): Need | undefined {
  const { userFunction, names, asynchronous, readsAnything } = definition;
  if (userFunction) return functionNeed('execute', userFunction, userFunction.language);
  if (isSequenceOperator(definition)) {
    const { scope, name } = definition.sequence;
    return { role: 'query_use_sequences', on: placeOf(scope), to: `use the sequence ${quote(name)}` };
  }
  if (!asynchronous && !readsAnything) return undefined;
  const role = REACHING_FUNCTIONS.get(names[0]);
  return role === null ? undefined : { role: role ?? 'admin', on: [], to: `call ${names[0]}` };
}

/** A function in any language but SQL++ is external. */
export function functionNeed(verb: 'manage' | 'execute', placed: Placed, language: string): Need {
  const reach = placed.scope ? '' : 'global_';
  const kind = language === 'inline' ? '' : 'external_';
  return {
    role: `query_${verb}_${reach}${kind}functions`,
    on: placeOf(placed.scope),
    to: `${verb} the function ${quote(functionPath(placed))}`,
  };
}
