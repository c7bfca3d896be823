import { MIB } from '../value/limits.js';
import { BOOLEAN, checkOptions, oneOf, type Rule } from './options.js';
import type { LiveOptions, OpenOptions } from './types.js';

export const LIVE_RULES: Record<keyof LiveOptions, Rule> = {
  completedThresholdMs: ['0 or more, or -1', (value) => typeof value === 'number' && (value >= 0 || value === -1)],
};

const RULES: Record<keyof OpenOptions, Rule> = {
  ...LIVE_RULES,
  durability: oneOf('full', 'process'),
  cacheMb: ['a number from 0 to 16384', (value) => typeof value === 'number' && value >= 0 && value <= 16_384],
  memoryQuotaMb: ['a number above 0', (value) => typeof value === 'number' && value > 0],
  autoCreate: BOOLEAN,
  createIfMissing: BOOLEAN,
};

/** The options of `open`, with defaults filled in and the cache shared out. */
export interface Settings {
  readonly create: boolean;
  readonly sync: boolean;
  readonly autoCreate: boolean;
  readonly quotaBytes: number;
  readonly viewBytes: number;
  readonly blockCacheBytes: number;
  readonly planCacheBytes: number;
  readonly completedThresholdMs: number;
}

export function toSettings(options: OpenOptions | undefined): Settings {
  const {
    durability = 'full',
    cacheMb = 64,
    memoryQuotaMb = 512,
    autoCreate = true,
    createIfMissing = true,
    completedThresholdMs = 1000,
  } = checkOptions(options, RULES);
  return {
    create: createIfMissing,
    sync: durability === 'full',
    autoCreate,
    completedThresholdMs,
    quotaBytes: memoryQuotaMb * MIB,
    viewBytes: (memoryQuotaMb * MIB) / 4,
    blockCacheBytes: Math.min(Math.floor(cacheMb * MIB * (7 / 8)), 2 ** 31),
    planCacheBytes: (cacheMb * MIB) / 8,
  };
}
