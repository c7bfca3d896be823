import { isPasswordHash } from '../../catalog/passwords.js';
import { EVERY_BUCKET, isRole, ROLE_LEVELS } from '../../catalog/roles.js';
import { checkUserName } from '../../catalog/users.js';
import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { textField, type DefinitionKind } from './table-kind.js';

const MOST_NAMES = { database: 0, scope: 2, collection: 3 };

/** A user travels with its password's hash. */
export const USER_KIND: DefinitionKind = {
  name: 'user',
  table: 'users',
  place(record) {
    checkUserName(textField(record, 'name'));
    if (isPasswordHash(textField(record, 'password_hash'))) return {};
    throw failure(
      'invalidDump',
      'The field "password_hash" is no hash. Set a password with ALTER USER after restoring.',
    );
  },
};

export const GRANT_KIND: DefinitionKind = {
  name: 'grant',
  table: 'grants',
  place(record) {
    const role = textField(record, 'role');
    if (!isRole(role)) throw failure('invalidDump', `This release knows no role ${quote(role)}.`);
    const names = [record.bucket, record.scope, record.collection];
    const most = record.bucket === EVERY_BUCKET ? 1 : MOST_NAMES[ROLE_LEVELS[role]];
    // A gap would get past the foreign keys, and the names after it would move up a level.
    const fits = names.every(
      (name, at) => name === undefined || (at < most && (at === 0 || names[at - 1] !== undefined)),
    );
    if (fits && (record.bucket === undefined || ROLE_LEVELS[role] !== 'database')) return {};
    throw failure('invalidDump', `The role ${role} cannot be held in the place that the record names.`);
  },
};
