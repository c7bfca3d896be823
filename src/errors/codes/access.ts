import type { ErrorEntries } from '../entry.js';

export const accessErrors = {
  userNotFound: {
    code: 5210,
    description: 'There is no such user.',
    action: 'Check the name in system:user_info, or create the user.',
  },
  userExists: {
    code: 5211,
    description: 'The user already exists.',
    action: 'Choose another name, add IF NOT EXISTS, or use ALTER USER.',
  },
  userAttribute: {
    code: 5212,
    description: 'A password or a full name is missing or not valid.',
    action: 'Give a password of 6 to 1,024 characters, and a full name, as strings.',
  },
  userAttributesMissing: {
    code: 5216,
    description: 'ALTER USER names nothing to change.',
    action: 'Add PASSWORD or WITH.',
  },
  roleNeedsKeyspace: {
    code: 5220,
    description: 'The role is granted on a bucket, scope or collection, and none is named.',
    action: 'Add an ON clause.',
  },
  roleLevel: {
    code: 5221,
    description: 'The role cannot be granted on a collection.',
    action: 'Name the scope or the bucket.',
  },
  roleTakesNoKeyspace: {
    code: 5230,
    description: 'The role holds for the whole database, and the statement has an ON clause.',
    action: 'Grant or revoke it in a statement without ON.',
  },
  invalidGrantTarget: {
    code: 5240,
    description: 'The ON clause names no bucket, scope or collection that exists.',
    action: 'Create it first, or check the name and the query context.',
  },
  invalidRole: {
    code: 5250,
    description: 'There is no such role.',
    action: 'Use one of the roles in access.md.',
  },
  roleAlreadyHeld: {
    code: 5260,
    description: 'A warning: the user already had the role.',
    action: 'None is needed.',
  },
  roleNotHeld: {
    code: 5270,
    description: 'A warning: the user did not have the role in that place.',
    action: 'Revoke it on the very bucket, scope or collection that system:user_info shows.',
  },
  accessDenied: {
    code: 13014,
    description: 'The user may not do what the statement asks.',
    action: 'Grant the role that the message names, or run the statement as another user.',
  },
} as const satisfies ErrorEntries;
