import { EVERY_BUCKET, grantKey, type Grant, type Place } from '../../../catalog/roles.js';
import type { User, Users } from '../../../catalog/users.js';
import { failure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import type { Viewer } from '../../library/definition/system-keyspace.js';
import { printName, printPath, words } from '../../syntax/print/printer.js';

/** A role that a statement cannot run without. */
export interface Need extends Grant {
  /** Completes "needs the role … to". */
  readonly to: string;
}

const ADMIN = grantKey({ role: 'admin', on: [] });

/** What a request may do: whatever all of its holders may. The embedding program is no holder, and may do anything. */
export class Rights {
  private constructor(readonly holders: readonly User[]) {}

  /** By the roles that the user has now. Refuses a user that does not exist. */
  static of({ user: name, preparers = [] }: Viewer, users: Users): Rights {
    if (name === undefined) return new Rights(preparers);
    const user = users.find(name);
    if (user) return new Rights([user, ...preparers]);
    throw failure('accessDenied', `There is no user ${quote(name)}. Create it with CREATE USER, and grant it roles.`);
  }

  get isAdmin(): boolean {
    return this.holders.every(({ grants }) => grants.has(ADMIN));
  }

  has(grant: Grant): boolean {
    return this.holders.every((user) => holds(user, grant));
  }

  /** Whether some role is held on the place, on what contains it, or on something in it. */
  reaches(place: Place): boolean {
    const overlaps = ({ role, on }: Grant): boolean =>
      role === 'admin' ||
      on[0] === EVERY_BUCKET ||
      (on.length > 0 && on.every((name, at) => at >= place.length || name === place[at]));
    return this.holders.every(({ grants }) => [...grants.values()].some(overlaps));
  }

  require(need: Need, { user: caller }: Viewer): void {
    const lacking = this.holders.findIndex((user) => !holds(user, need));
    if (lacking < 0) return;
    const { name } = this.holders[lacking];
    const problem = `The user ${quote(name)} needs the role ${grantText(need)} to ${need.to}.`;
    const advice =
      lacking === 0 && caller !== undefined
        ? `An administrator can give it with ${grantStatement(need, name)}.`
        : 'A prepared statement can do no more than its author could. Prepare it yourself.';
    throw failure('accessDenied', `${problem} ${advice}`);
  }
}

/** True when roles have no bearing on the request, which then pays nothing for them. */
export function isProgram({ user, preparers }: Viewer): boolean {
  return user === undefined && !preparers?.length;
}

export function grantText({ role, on }: Grant): string {
  return on.length === 0 ? role : `${role} on ${on.join('.')}`;
}

function grantStatement({ role, on }: Grant, user: string): string {
  return words('GRANT', role, on.length > 0 && `ON ${printPath({ parts: on })}`, 'TO', printName(user));
}

function holds({ grants }: User, { role, on }: Grant): boolean {
  const has = (place: Place): boolean => grants.has(grantKey({ role, on: place }));
  if (grants.has(ADMIN) || has(on) || has([EVERY_BUCKET])) return true;
  return on.some((_, count) => count > 0 && has(on.slice(0, count)));
}
