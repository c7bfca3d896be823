import type { Keyspaces } from '../../../catalog/keyspaces.js';
import type { ScopePath } from '../../../catalog/names.js';
import {
  EVERY_BUCKET,
  grantKey,
  isRole,
  ROLE_LEVELS,
  type Grant,
  type Place,
  type Role,
} from '../../../catalog/roles.js';
import type { Users } from '../../../catalog/users.js';
import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import { plainJson } from '../../../host/prototypes.js';
import { checkNamespace } from '../../bind/keyspace-name.js';
import type { CommandHandler } from '../../engine/feature.js';
import type { Name } from '../../syntax/ast/expression.js';
import type { Path } from '../../syntax/ast/query.js';
import type { ChangeRoles } from '../../syntax/ast/statement.js';
import { grantText } from './rights.js';

const SHORT_FORMS = ['select', 'insert', 'update', 'delete'];
/** Without ON, these are for the sequences that are in no scope. */
const SEQUENCE_ROLES: readonly Role[] = ['query_manage_sequences', 'query_use_sequences'];

/** GRANT and REVOKE. All is checked before anything changes. */
export function changeRoles(users: Users): CommandHandler<ChangeRoles> {
  return {
    readOnly: false,
    async run(command, execution) {
      const { engine, request } = execution;
      const named = command.roles.map((name) => roleOf(name, command.targets.length > 0));
      const places = command.targets.map((path) => placeNamed(path, request.queryContext, engine.keyspaces));
      const grants = grantsOf(new Set(named), places);
      const names = [...new Set(command.users)];
      for (const user of names.map((name) => users.require(name))) {
        for (const grant of grants) {
          if (user.grants.has(grantKey(grant)) !== command.grant) continue;
          const [kind, had] = command.grant
            ? (['roleAlreadyHeld', 'already had'] as const)
            : (['roleNotHeld', 'did not have'] as const);
          execution.warn(kind, `The user ${quote(user.name)} ${had} the role ${grantText(grant)}.`);
        }
      }
      if (command.grant) users.grant(names, grants);
      else users.revoke(names, grants);
      return [];
    },
  };
}

function roleOf({ text, at: offset }: Name, hasTargets: boolean): Role {
  const lower = text.toLowerCase();
  const role = SHORT_FORMS.includes(lower) ? `query_${lower}` : lower;
  if (!isRole(role)) {
    const known = Object.keys(ROLE_LEVELS);
    const hint = didYouMean(role, known) || ` The roles are ${known.join(', ')}.`;
    throw failure('invalidRole', `There is no role ${quote(text)}.${hint}`, { offset });
  }
  const isPlaced = ROLE_LEVELS[role] !== 'database';
  if (hasTargets && !isPlaced) {
    const message = `The role ${role} holds for the whole database. Name it in a statement without ON.`;
    throw failure('roleTakesNoKeyspace', message, { offset });
  }
  if (!hasTargets && isPlaced && !SEQUENCE_ROLES.includes(role)) {
    const message = `The role ${role} needs a place. Add ON and its name, or ON \`*\` for every bucket.`;
    throw failure('roleNeedsKeyspace', message, { offset });
  }
  return role;
}

/** One name is a collection of the query context or, without one, a whole bucket. */
function placeNamed(path: Path, context: ScopePath | undefined, keyspaces: Keyspaces): Place {
  checkNamespace(path);
  const { parts, namespace, at: offset } = path;
  if (parts.length === 1 && parts[0] === EVERY_BUCKET) return parts;
  const isRelative = parts.length === 1 && context !== undefined && !namespace;
  const place = isRelative ? [context.bucket, context.scope, parts[0]] : parts;
  const [bucket, scope, collection] = place;
  const [level, exists] =
    place.length === 1
      ? ['bucket', keyspaces.hasBucket(bucket)]
      : place.length === 2
        ? ['scope', keyspaces.hasScope({ bucket, scope })]
        : ['collection', place.length === 3 && keyspaces.find({ bucket, scope, collection }) !== undefined];
  if (exists) return place;
  const advice = isRelative ? 'Create it first, or write default: before the name of a bucket.' : 'Create it first.';
  throw failure('invalidGrantTarget', `There is no ${level} ${quote(place.join('.'))}. ${advice}`, { offset });
}

function grantsOf(roles: ReadonlySet<Role>, places: readonly Place[]): Grant[] {
  const distinct = new Map(places.map((place) => [plainJson(place), place]));
  return [...roles].flatMap((role) =>
    (distinct.size > 0 ? [...distinct.values()] : [[]]).map((on) => {
      if (on.length < 3 || ROLE_LEVELS[role] === 'collection') return { role, on };
      const advice = `Name its scope, ${on.slice(0, 2).join('.')}, or its bucket.`;
      throw failure('roleLevel', `The role ${role} cannot be held on a collection. ${advice}`);
    }),
  );
}
