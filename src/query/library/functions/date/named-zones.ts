import { LRUCache } from 'lru-cache';
import { isErrorNamed } from '../../../../host/identity.js';
import { SECOND } from './calendar.js';
import { fixedZone, LOCAL, parseOffset, UTC, type Zone } from './zone.js';

/** About three days. No zone has changed its offset twice in so short a time. */
const PERIOD = 2 ** 18 * SECOND;
/** More than there are in the range of dates. */
const PERIODS_PER_ZONE = 2 ** 22;
const MAX_CACHED_PERIODS = 100_000;

interface Change {
  readonly at: number;
  readonly before: number;
  readonly after: number;
}

/** For all zones together: the offset throughout a period, or how it changes. Asking Intl takes microseconds. */
const periods = new Map<number, number | Change>();
let zonesMade = 0;

class NamedZone implements Zone {
  private readonly firstKey = zonesMade++ * PERIODS_PER_ZONE;

  constructor(
    readonly name: string,
    private readonly formatter: Intl.DateTimeFormat,
  ) {}

  offsetAt(instant: number): number {
    const index = Math.floor(instant / PERIOD);
    let period = periods.get(this.firstKey + index);
    if (period === undefined) {
      if (periods.size >= MAX_CACHED_PERIODS) periods.clear();
      periods.set(this.firstKey + index, (period = this.survey(index * PERIOD)));
    }
    return typeof period === 'number' ? period : instant < period.at ? period.before : period.after;
  }

  private survey(start: number): number | Change {
    const before = this.lookUp(start);
    const after = this.lookUp(start + PERIOD);
    if (before === after) return before;
    let at = start + PERIOD;
    for (let step = PERIOD / 2; step >= SECOND; step /= 2) if (this.lookUp(at - step) !== before) at -= step;
    return { at, before, after };
  }

  private lookUp(instant: number): number {
    // A faked `Intl` takes the number 0 for now.
    return parseOffset(this.formatter.format(new Date(instant)).split('GMT')[1]) ?? 0;
  }
}

/** Intl also takes old three-letter names of its own, by which BST is Bangladesh. */
const SHORT_IANA_NAMES = new Set('CET EET EST GMT HST MET MST PRC ROC ROK UCT WET'.split(' '));
const NAME = /^[A-Z][\w+-]{1,31}(\/[A-Z][\w+-]{1,31}){0,2}$/;

function loadZone(name: string): Zone | undefined {
  const offset = parseOffset(name);
  if (offset !== undefined) return fixedZone(offset);
  if (!NAME.test(name) || (name.length === 3 && !SHORT_IANA_NAMES.has(name))) return undefined;
  let formatter: Intl.DateTimeFormat;
  try {
    formatter = offsetFormatter(name);
  } catch (error) {
    if (isErrorNamed(error, 'RangeError')) return undefined;
    throw error;
  }
  // Intl ignores case, and SQL++ does not.
  const { timeZone } = formatter.resolvedOptions();
  const isMiscased = (timeZone !== name && timeZone.toLowerCase() === name.toLowerCase()) || /[A-Z]{5}/.test(name);
  return isMiscased ? undefined : new NamedZone(name, formatter);
}

function offsetFormatter(timeZone: string): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset', year: 'numeric' });
}

/** The zone of a name that the runtime itself once gave, which may be one that SQL++ does not take. */
export function recordedZone(name: string): Zone {
  return findZone(name) ?? new NamedZone(name, offsetFormatter(name));
}

const MAX_NAME_LENGTH = 64;
const zones = new LRUCache<string, Zone | false>({ max: 1024 });

/** The zone of an IANA name or an offset. */
export function findZone(name: string): Zone | undefined {
  if (name === 'UTC' || name === 'Z') return UTC;
  if (name === 'Local') return LOCAL;
  if (name.length > MAX_NAME_LENGTH) return undefined;
  let zone = zones.get(name);
  if (zone === undefined) zones.set(name, (zone = loadZone(name) ?? false));
  return zone || undefined;
}
