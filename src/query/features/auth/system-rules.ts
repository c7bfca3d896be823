import { DEFAULT_NAME, splitPath } from '../../../catalog/names.js';
import type { Place, Role } from '../../../catalog/roles.js';
import type { Users } from '../../../catalog/users.js';
import { getField, isArray, type ValueObject } from '../../../value/value.js';
import type { SystemKeyspace, SystemRow, Viewer } from '../../library/definition/system-keyspace.js';
import { Rights, type Need } from './rights.js';

interface Reader {
  readonly rights: Rights;
  /** Whether what the named user did at that time was the reader's own doing. */
  did(name: unknown, time?: unknown): boolean;
}

/** What a system keyspace is for someone who is not an administrator. */
interface Rule {
  /** Without it, the keyspace is refused. */
  readonly role?: Role;
  readonly shows: (document: ValueObject, reader: Reader) => boolean;
  /** A field that the rows lose. */
  readonly hides?: string;
  /** DELETE may remove the rows that it shows. */
  readonly removable?: true;
}

const role = 'query_system_catalog';
const everything = (): boolean => true;
const ownRequests: Rule['shows'] = ({ users, requestTime }, reader) => reader.did(users, requestTime);

const OPEN: Rule = { shows: everything };
const CONTAINERS: Rule = { shows: ({ path }, { rights }) => rights.reaches(splitPath(path as string).parts) };
const KEYSPACES: Rule = {
  shows({ namespace, bucket, scope, name }, { rights }) {
    return namespace !== 'default' || rights.reaches(collectionPlace(bucket, scope, name));
  },
};
const INDEXES: Rule = {
  shows: ({ bucket_id: bucket, scope_id: scope, keyspace_id: name }, { rights }) =>
    rights.has({ role: 'query_select', on: collectionPlace(bucket, scope, name) }),
};
const SEQUENCES: Rule = {
  shows({ bucket, scope_id: scope }, { rights }) {
    const on = scopePlace(bucket, scope);
    return rights.has({ role: 'query_use_sequences', on }) || rights.has({ role: 'query_manage_sequences', on });
  },
};
const FUNCTIONS: Rule = {
  role,
  shows({ identity }, { rights }) {
    const on = scopePlace(getField(identity, 'bucket'), getField(identity, 'scope'));
    return on.length === 0 || rights.reaches(on);
  },
};

/** A system keyspace that is not listed needs `admin`. */
const RULES = new Map<string, Rule>(
  Object.entries<Rule>({
    dual: OPEN,
    datastores: OPEN,
    namespaces: OPEN,
    buckets: CONTAINERS,
    scopes: CONTAINERS,
    all_scopes: CONTAINERS,
    keyspaces: KEYSPACES,
    all_keyspaces: KEYSPACES,
    indexes: INDEXES,
    all_indexes: INDEXES,
    sequences: SEQUENCES,
    all_sequences: SEQUENCES,
    transactions: { shows: ({ user }, reader) => reader.did(user) },
    my_user_info: { shows: ({ id }, reader) => reader.did(id) },
    user_info: { role, shows: everything },
    applicable_roles: { role, shows: everything },
    functions: FUNCTIONS,
    // A statement's text holds data, so only an administrator sees those of others.
    active_requests: { role, shows: ownRequests, removable: true },
    completed_requests: { role, shows: ownRequests },
    prepareds: { role, shows: ({ users }, reader) => isArray(users) && users.some((name) => reader.did(name)) },
    tasks_cache: { role, shows: everything, hides: 'results' },
  }),
);

/** The keyspaces that apply their rule. Any other would show all its rows. */
const applied = new WeakMap<SystemKeyspace, Rule>();

/** Makes a system keyspace show a user only the rows of its rule. One without a rule is for administrators. */
export function systemRules(users: Users): (keyspace: SystemKeyspace) => SystemKeyspace {
  // History outlives a user, and does not pass to the next one of that name.
  const droppedAt = new Map<string, number>();
  users.onDrop((name) => droppedAt.set(name, Date.now()));
  const readerOf = (viewer: Viewer): Reader => {
    const rights = Rights.of(viewer, users);
    const isOwn = (name: unknown): boolean => rights.holders.every((holder) => holder.name === name);
    const isPast = (name: string, time: string): boolean => Date.parse(time) <= (droppedAt.get(name) ?? 0);
    return { rights, did: (name, time) => isOwn(name) && !isPast(name as string, time as string) };
  };
  return (keyspace) => {
    const rule = RULES.get(keyspace.name);
    if (!rule) return keyspace;
    const filtered: SystemKeyspace = {
      ...keyspace,
      rows(viewer) {
        const reader = readerOf(viewer);
        const rows = keyspace.rows(viewer);
        return reader.rights.isAdmin ? rows : shownRows(rows, rule, reader);
      },
    };
    applied.set(filtered, rule);
    return filtered;
  };
}

function* shownRows(rows: Iterable<SystemRow>, { shows, hides }: Rule, reader: Reader): Iterable<SystemRow> {
  for (const [key, document] of rows) {
    if (!shows(document ?? {}, reader)) continue;
    yield [key, document && Object.fromEntries(Object.entries(document).filter(([name]) => name !== hides))];
  }
}

export function needToRead(keyspace: SystemKeyspace): Need | undefined {
  const rule = applied.get(keyspace);
  const needed = rule ? rule.role : 'admin';
  return needed && { role: needed, on: [], to: `read system:${keyspace.name}` };
}

export function needToDeleteFrom(name: string): Need {
  return { role: RULES.get(name)?.removable ? role : 'admin', on: [], to: 'delete from this system keyspace' };
}

/** A bucket's default collection is listed by the bucket's name alone. */
function collectionPlace(bucket: unknown, scope: unknown, name: unknown): Place {
  return (bucket === undefined ? [name, DEFAULT_NAME, DEFAULT_NAME] : [bucket, scope, name]) as Place;
}

function scopePlace(bucket: unknown, scope: unknown): Place {
  return (bucket === undefined ? [] : [bucket, scope]) as Place;
}
