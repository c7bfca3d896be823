import type { Runtime } from '../database/open-database.js';
import { checkOptions } from './options.js';
import { LIVE_RULES } from './settings.js';
import type { LiveOptions } from './types.js';

/** The settings that can change while the database is open. Whoever uses one reads it each time. */
export function liveSettings({ settings }: Runtime): Required<LiveOptions> {
  return { completedThresholdMs: settings.completedThresholdMs };
}

export function configure(runtime: Runtime, options: LiveOptions): void {
  runtime.checkOpen();
  const live = runtime.service(liveSettings);
  live.completedThresholdMs = checkOptions(options, LIVE_RULES).completedThresholdMs ?? live.completedThresholdMs;
}
