import type { Users } from '../../../catalog/users.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import type { Feature } from '../../engine/feature.js';
import { changeRoles } from './change-roles.js';
import { defineUser } from './define-user.js';
import { Guard } from './guard.js';
import { systemRules } from './system-rules.js';
import { accessFunctions, userKeyspaces } from './user-info.js';

/** Users and roles. */
export function authFeature(users: Users, functions: UserFunctions): Feature<'defineUser' | 'changeRoles'> {
  return {
    commands: { defineUser: defineUser(users), changeRoles: changeRoles(users) },
    functions: [accessFunctions],
    systemKeyspaces: userKeyspaces(users),
    wrapSystemKeyspace: systemRules(users),
    listener: new Guard(users, functions),
  };
}
