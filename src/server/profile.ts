import type { OperatorProfile, QueryResult } from '../api/types/query.js';
import type { StatementExecution } from '../query/engine/engine.js';
import type { Value, ValueObject } from '../value/value.js';
import { durationText } from './protocol/duration.js';

/** Couchbase's phase for each of our operators that has one. */
const PHASES: readonly (readonly [operator: RegExp, phase: string])[] = [
  [/^Scan$/, 'primaryScan'],
  [/^(Index|Vector)Scan$|^IndexCount$/, 'indexScan'],
  [/^Count$/, 'count'],
  [/^Fetch$/, 'fetch'],
  [/^Filter$/, 'filter'],
  [/Join$/, 'join'],
  [/Nest$/, 'nest'],
  [/Sort$/, 'sort'],
  [/^Project$/, 'project'],
];

/** The `profile` of a response: Couchbase's fields, and our operators as `executionTimings`. */
export function profileOf(
  execution: StatementExecution,
  { metrics, profile }: QueryResult<unknown>['meta'],
  host: string,
): ValueObject {
  const { preparation } = execution.profile!;
  const prepared = preparation.parse + preparation.plan + preparation.authorize;
  const times: Record<string, number> = { ...preparation, run: Math.max(metrics.elapsedTime - prepared, 0) };
  const phaseCounts: Record<string, number> = {};
  const phaseOperators: Record<string, number> = { authorize: 1 };
  const add = ({ operator, rows = 0, time = 0, inputs = [], subqueries = [] }: OperatorProfile): void => {
    const below = [...inputs, ...subqueries];
    const phase = PHASES.find(([pattern]) => pattern.test(operator))?.[1];
    if (phase) {
      const ownTime = below.reduce((left, child) => left - (child.time ?? 0), time);
      times[phase] = (times[phase] ?? 0) + Math.max(ownTime, 0);
      phaseCounts[phase] = (phaseCounts[phase] ?? 0) + rows;
      phaseOperators[phase] = (phaseOperators[phase] ?? 0) + 1;
    }
    below.forEach(add);
  };
  if (profile) add(profile);
  return {
    phaseTimes: Object.fromEntries(Object.entries(times).map(([phase, time]) => [phase, durationText(time)])),
    phaseCounts,
    phaseOperators,
    requestTime: new Date(execution.startTime).toISOString(),
    servicingHost: host,
    ...(profile && { executionTimings: profile as unknown as Value }),
  };
}
