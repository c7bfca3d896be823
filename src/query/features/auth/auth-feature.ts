import type { Users } from '../../../catalog/users.js';
import type { UserFunctions } from '../../../udf/user-functions.js';
import type { Engine } from '../../engine/engine.js';
import { changeRoles } from './change-roles.js';
import { defineUser } from './define-user.js';
import { Guard } from './guard.js';
import { applySystemRules } from './system-rules.js';
import { userKeyspaces } from './user-info.js';

/** Teaches the engine users and roles. Call it last: a system keyspace added later is for administrators only. */
export function addAccess(engine: Engine, users: Users, functions: UserFunctions): void {
  engine.commands.defineUser = defineUser(users);
  engine.commands.changeRoles = changeRoles(users);
  for (const keyspace of userKeyspaces(users)) engine.addSystemKeyspace(keyspace);
  applySystemRules(engine, users);
  const guard = new Guard(users, functions);
  engine.listeners.push(guard);
  engine.functions.sources.unshift((call, request) => guard.checkCall(call, request));
}
