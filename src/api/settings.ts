import type { Settings } from '../database/settings.js';
import { toAccessList } from '../query/features/curl/access-list.js';
import { MIB } from '../value/limits.js';
import { ABOVE_ZERO, BOOLEAN, checkOptions, oneOf, PLAIN_OBJECT, type Rule } from './options.js';
import type { JavaScriptOptions, LiveOptions, OpenOptions } from './types.js';

export const LIVE_RULES: Record<keyof LiveOptions, Rule> = {
  completedThresholdMs: ['0 or more, or -1', (value) => typeof value === 'number' && (value >= 0 || value === -1)],
};

const RULES: Record<keyof OpenOptions, Rule> = {
  ...LIVE_RULES,
  durability: oneOf('full', 'process'),
  cacheMb: ['a number from 0 to 16384', (value) => typeof value === 'number' && value >= 0 && value <= 16_384],
  memoryQuotaMb: ABOVE_ZERO,
  autoCreate: BOOLEAN,
  createIfMissing: BOOLEAN,
  shared: BOOLEAN,
  readOnly: BOOLEAN,
  javascript: PLAIN_OBJECT,
  curl: PLAIN_OBJECT,
};

const JAVASCRIPT_RULES: Record<keyof JavaScriptOptions, Rule> = {
  timeout: ['a number from 1 to 2147483647', (value) => typeof value === 'number' && value >= 1 && value < 2 ** 31],
  memoryMb: ['a number from 32 to 2048', (value) => typeof value === 'number' && value >= 32 && value <= 2048],
};

export function toSettings(options: OpenOptions | undefined): Settings {
  const {
    durability = 'full',
    cacheMb = 64,
    memoryQuotaMb = 512,
    autoCreate = true,
    createIfMissing = true,
    shared = false,
    readOnly = false,
    completedThresholdMs = 1000,
    javascript,
    curl,
  } = checkOptions(options, RULES);
  const { timeout = 10_000, memoryMb = 128 } = checkOptions(javascript, JAVASCRIPT_RULES);
  return {
    create: createIfMissing,
    shared,
    readOnly,
    sync: durability === 'full',
    autoCreate,
    completedThresholdMs,
    sandbox: { timeoutMs: timeout, memoryBytes: Math.floor(memoryMb) * MIB },
    curlAccess: curl && toAccessList(curl, 'the option curl'),
    quotaBytes: memoryQuotaMb * MIB,
    viewBytes: (memoryQuotaMb * MIB) / 4,
    blockCacheBytes: Math.floor((cacheMb * MIB) / 32),
    planCacheBytes: (cacheMb * MIB) / 16,
    dataCacheBytes: cacheMb * MIB * (29 / 32),
  };
}
