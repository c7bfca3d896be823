import { ValueSet } from '../../../value/value-map.js';
import { isArray, MISSING, type Value } from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';
import { equals, isMatchable, type Verdict } from './comparison.js';
import { descendantsOf } from './navigation.js';

const SHORT_LIST = 8;

interface HashedList {
  readonly members: ValueSet;
  /** The answer for a value that is not a member. */
  readonly otherwise: Verdict;
}

/** Values never change, so an array that is searched twice in a row is hashed once for all later searches. */
const hashedLists = new WeakMap<readonly Value[], HashedList | 'seen'>();

export function isIn(value: Value, list: Value): Verdict {
  if (value === MISSING || list === MISSING) return MISSING;
  if (!isArray(list)) return null;
  if (value === null) return list.length === 0 ? false : null;
  const hashed = list.length > SHORT_LIST ? hashedList(list) : undefined;
  if (hashed) return hashed.members.has(value) || hashed.otherwise;
  for (const member of list) if (equals(value, member)) return true;
  return absentFrom(list);
}

function absentFrom(list: readonly Value[]): Verdict {
  return list.includes(null) ? null : list.includes(MISSING) ? MISSING : false;
}

function hashedList(list: readonly Value[]): HashedList | undefined {
  const known = hashedLists.get(list);
  if (typeof known === 'object') return known;
  const hashed = known && { members: new ValueSet(list.filter(isMatchable)), otherwise: absentFrom(list) };
  hashedLists.set(list, hashed ?? 'seen');
  return hashed;
}

export function isWithin(value: Value, container: Value, context: FunctionContext): Verdict {
  if (value === MISSING) return MISSING;
  const descendants = descendantsOf(container, false, context);
  if (!descendants) return descendants;
  return value === null ? null : descendants.values.some((descendant) => equals(value, descendant));
}
