import { failure, type TuffetError } from '../../../errors/tuffet-error.js';

// The parts of Couchbase's language that need a service which an embedded database does not have, and groups.

/** The error for a call of a function that is left out. Undefined for any other upper-case name. */
export function leftOutFunction(name: string, offset: number): TuffetError | undefined {
  return name.startsWith('AI_') ? leftOutAi(name, offset) : undefined;
}

export function leftOutGroups(offset: number): TuffetError {
  return failure('unsupported', 'Groups are left out. Grant the roles to each user instead.', { offset });
}

export function leftOutAi(what: string, offset: number): TuffetError {
  const advice = 'Call a model from your program, and pass in its answer.';
  return failure('unsupported', `${what} is left out: Tuffet has no AI service. ${advice}`, { offset });
}
