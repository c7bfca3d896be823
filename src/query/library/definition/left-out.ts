import { failure, type TuffetError } from '../../../errors/tuffet-error.js';

// The parts of Couchbase's language that need a service which an embedded database does not have, and groups.

const SEARCH_FUNCTIONS = ['SEARCH', 'SEARCH_META', 'SEARCH_SCORE'];

/** The error for a call of a function that is left out. Undefined for any other upper-case name. */
export function leftOutFunction(name: string, offset: number): TuffetError | undefined {
  if (name.startsWith('AI_')) return leftOutAi(name, offset);
  if (!SEARCH_FUNCTIONS.includes(name)) return undefined;
  const advice = 'Use CONTAINS_TOKEN, TOKENS, LIKE or REGEXP_CONTAINS for text, and VECTOR_DISTANCE for vectors.';
  return failure('unsupported', `${name} is left out: Tuffet has no Search service. ${advice}`, { offset });
}

export function leftOutGroups(offset: number): TuffetError {
  return failure('unsupported', 'Groups are left out. Grant the roles to each user instead.', { offset });
}

export function leftOutAi(what: string, offset: number): TuffetError {
  const advice = 'Call a model from your program, and pass in its answer.';
  return failure('unsupported', `${what} is left out: Tuffet has no AI service. ${advice}`, { offset });
}
