import type { Grant } from '../../../catalog/roles.js';
import type { User, Users } from '../../../catalog/users.js';
import type { ValueObject } from '../../../value/value.js';
import type { StatementExecution } from '../../engine/engine.js';
import { define, type FunctionFamily } from '../../library/definition/definition.js';
import type { SystemKeyspace, SystemRow } from '../../library/definition/system-keyspace.js';
import { timeText } from '../system/fields.js';

/** What Couchbase calls the users that it keeps itself. */
const DOMAIN = 'local';
const PROGRAM = 'builtin:Administrator';
const PLACE_FIELDS = ['bucket_name', 'scope_name', 'collection_name'];

export const accessFunctions: FunctionFamily<StatementExecution> = {
  title: 'Users',
  functions: [
    define({
      names: ['CURRENT_USERS'],
      parameters: [],
      description: `An array with the statement's user as "${DOMAIN}:name", or with "${PROGRAM}" for the embedding program.`,
      volatile: true,
      steady: true,
      body: (_, { request: { user } }: StatementExecution) => [user === undefined ? PROGRAM : `${DOMAIN}:${user}`],
    }),
  ],
};

/** The system keyspaces of users and roles. None shows a password hash. */
export function userKeyspaces(users: Users): SystemKeyspace[] {
  return [
    { name: 'user_info', rows: () => users.all().map(userRow) },
    { name: 'my_user_info', rows: ({ user }) => (user === undefined ? [] : [userRow(users.require(user))]) },
    { name: 'applicable_roles', rows: () => users.all().flatMap(grantRows) },
  ];
}

function userRow({ name, fullName, passwordChangedAt, grants }: User): SystemRow {
  const document = {
    domain: DOMAIN,
    external_groups: [],
    groups: [],
    id: name,
    ...(fullName !== undefined && { name: fullName }),
    password_change_date: timeText(passwordChangedAt),
    roles: [...grants.values()].map((grant) => ({ ...fieldsOf(grant), origins: [{ type: 'user' }] })),
  };
  return [`${DOMAIN}:${name}`, document];
}

function grantRows({ name, grants }: User): SystemRow[] {
  return [...grants.values()].map((grant) => [
    [name, grant.role, ...grant.on].join('/'),
    { grantee: name, ...fieldsOf(grant) },
  ]);
}

function fieldsOf({ role, on }: Grant): ValueObject {
  return { role, ...Object.fromEntries(on.map((name, at) => [PLACE_FIELDS[at], name])) };
}
