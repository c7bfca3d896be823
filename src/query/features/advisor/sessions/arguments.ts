import { failure, type TuffetError } from '../../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../../errors/wording.js';
import { isInt64 } from '../../../../value/numbers.js';
import { getField, type ValueObject } from '../../../../value/value.js';
import type { Request } from '../../../execute/request.js';
import { readUnits, writeUnits } from '../../../library/functions/date/duration.js';
import type { SessionSettings } from './session.js';

export const START_FIELDS = ['duration', 'profile', 'response', 'query_count'];

/** Couchbase's default `completed-limit`. */
const DEFAULT_QUERY_COUNT = 4000;
const LONGEST_TEXT = 1000;
const NANOSECONDS_PER_MS = 1e6;

export function invalid(field: string, expected: string): TuffetError {
  return failure('advisorArgument', `The "${field}" of this ADVISOR() action must be ${expected}.`);
}

export function checkFields(given: ValueObject, fields: readonly string[]): void {
  const unknown = Object.keys(given).find((name) => !fields.includes(name));
  if (unknown === undefined) return;
  const hint = didYouMean(unknown, fields) || ` It takes ${fields.join(', ')}.`;
  throw failure('advisorArgument', `This ADVISOR() action takes no ${quote(unknown)}.${hint}`);
}

export function readSettings(given: ValueObject, { queryContext }: Request): SessionSettings {
  const duration = nanosecondsIn(given, 'duration');
  const response = nanosecondsIn(given, 'response', '0s');
  const profile = getField(given, 'profile') ?? undefined;
  if (profile !== undefined && (typeof profile !== 'string' || profile.length > LONGEST_TEXT)) {
    throw invalid('profile', "a user's name");
  }
  const queryCount = getField(given, 'query_count') ?? DEFAULT_QUERY_COUNT;
  if (typeof queryCount !== 'number' || !Number.isInteger(queryCount) || queryCount < 1) {
    throw invalid('query_count', 'a whole number of 1 or more');
  }
  return {
    profile,
    responseMs: Number(response) / NANOSECONDS_PER_MS,
    durationMs: Number(duration) / NANOSECONDS_PER_MS,
    delay: writeUnits(duration),
    queryCount,
    inQueryContext: queryContext !== undefined,
  };
}

function nanosecondsIn(given: ValueObject, field: string, fallback?: string): bigint {
  const text = getField(given, field) ?? fallback;
  const size = typeof text === 'string' && text.length <= LONGEST_TEXT ? readUnits(text) : undefined;
  if (size !== undefined && isInt64(size)) return size;
  throw invalid(field, 'a duration such as "90s" or "1h30m", in the units ns, us, ms, s, m and h');
}
