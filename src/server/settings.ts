import { BOOLEAN, checkOptions, type Rule } from '../api/options.js';
import { MIB } from '../value/limits.js';
import type { ServeOptions } from './types.js';

/** A body becomes one string, and V8 has none longer than 512 MiB. */
const LARGEST_BODY_MB = 500;

export interface ServerSettings {
  readonly port: number | undefined;
  readonly readOnly: boolean;
  readonly maxBodyBytes: number;
  readonly maxConcurrent: number;
  readonly maxQueued: number;
}

function wholeNumber(least: number, most = Infinity): Rule {
  return [
    most === Infinity ? `a whole number that is ${least} or more` : `a whole number from ${least} to ${most}`,
    (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  ];
}

const RULES: Record<keyof ServeOptions, Rule> = {
  port: wholeNumber(0, 65535),
  readOnly: BOOLEAN,
  maxBodyMb: [
    `a number above 0 and up to ${LARGEST_BODY_MB}`,
    (value) => typeof value === 'number' && value > 0 && value <= LARGEST_BODY_MB,
  ],
  maxConcurrent: wholeNumber(1),
  maxQueued: wholeNumber(0),
};

export function toServerSettings(options: ServeOptions | undefined): ServerSettings {
  const { port, readOnly = false, maxBodyMb = 32, maxConcurrent = 32, maxQueued = 128 } = checkOptions(options, RULES);
  return { port, readOnly, maxBodyBytes: maxBodyMb * MIB, maxConcurrent, maxQueued };
}
