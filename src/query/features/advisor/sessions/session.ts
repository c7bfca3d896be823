import type { ValueObject } from '../../../../value/value.js';
import { NODE_NAME } from '../../statements/statement-functions.js';
import { timeText } from '../../system/fields.js';

export const TASK_CLASS = 'advisor';

/** What `start` was asked for. */
export interface SessionSettings {
  /** The user whose statements are collected. Without one, everybody's are. */
  readonly profile?: string;
  readonly responseMs: number;
  readonly durationMs: number;
  /** The duration as it is shown. */
  readonly delay: string;
  readonly queryCount: number;
  readonly inQueryContext: boolean;
}

/** A session as the tasks cache keeps it. Times are in epoch milliseconds. */
export interface Session extends SessionSettings {
  readonly name: string;
  readonly submitTime: number;
  /** When collecting ended, and the analysis began. */
  readonly startTime?: number;
  /** It was stopped before its time. */
  readonly cancelled?: boolean;
  /** When the analysis ended. */
  readonly stopTime?: number;
  /** How many different statements were analysed. */
  readonly statements?: number;
}

export function stateOf({ startTime, stopTime, cancelled }: Session): string {
  if (stopTime !== undefined) return cancelled ? 'cancelled' : 'completed';
  return startTime === undefined ? 'scheduled' : 'running';
}

/** Its document in `system:tasks_cache`. */
export function documentOf(id: string, session: Session, results: ValueObject | undefined): ValueObject {
  const { delay, name, startTime, stopTime, submitTime } = session;
  return {
    class: TASK_CLASS,
    delay,
    id,
    name,
    node: NODE_NAME,
    ...(results && { results: [results] }),
    ...(startTime !== undefined && { startTime: timeText(startTime) }),
    state: stateOf(session),
    ...(stopTime !== undefined && { stopTime: timeText(stopTime) }),
    subClass: 'analyze',
    submitTime: timeText(submitTime),
  };
}
