import { localTimeZone } from '../../../../host/locale-data.js';
import { DAY, HOUR, MINUTE, modulo, SECOND, weekdayOf } from './calendar.js';

/** Instants are epoch milliseconds. Offsets are the milliseconds by which a zone's clocks are ahead of UTC. */
export interface Zone {
  /** The IANA name. A plain offset has none. */
  readonly name: string | undefined;
  offsetAt(instant: number): number;
}

export function fixedZone(offset: number, name?: string): Zone {
  return { name, offsetAt: () => offset };
}

export const UTC = fixedZone(0, 'UTC');

const clock = new Date(0);
let pinned: Zone | undefined;

/** Runs `work`, which must not await, as if the machine were in `zone`. */
export function withLocalZone<T>(zone: Zone, work: () => T): T {
  const outer = pinned;
  pinned = zone;
  try {
    return work();
  } finally {
    pinned = outer;
  }
}

/** The zone of `Date`, which follows `process.env.TZ`. */
export const LOCAL: Zone = {
  get name() {
    if (pinned) return pinned.name;
    const zone = localTimeZone();
    return OFFSET.test(zone) ? undefined : zone;
  },

  // `getTimezoneOffset` drops the seconds that offsets had before standard time.
  offsetAt(instant) {
    if (pinned) return pinned.offsetAt(instant);
    clock.setTime(instant);
    const daysAhead = modulo(clock.getDay() - weekdayOf(Math.floor(instant / DAY)) + 1, 7) - 1;
    const time = clock.getHours() * HOUR + clock.getMinutes() * MINUTE + clock.getSeconds() * SECOND;
    return daysAhead * DAY + time + modulo(instant, SECOND) - modulo(instant, DAY);
  },
};

/**
 * When the zone's clocks show `wall`, a reading in milliseconds from 1970. As with `Date`, a reading that comes twice
 * means its first time, and one that the clocks skip moves forward by the gap.
 */
export function instantOf(wall: number, zone: Zone): number {
  const before = zone.offsetAt(wall - DAY);
  const after = zone.offsetAt(wall - before);
  return after === before || zone.offsetAt(wall - after) !== after ? wall - before : wall - after;
}

const OFFSET = /^([-+])(\d\d)(?::?([0-5]\d)(?::?([0-5]\d))?)?$/;

/** Reads ±hh, ±hhmm or ±hh:mm, with or without seconds. */
export function parseOffset(text: string): number | undefined {
  const match = OFFSET.exec(text);
  if (!match || Number(match[2]) > 23) return undefined;
  const size = Number(match[2]) * HOUR + Number(match[3] ?? 0) * MINUTE + Number(match[4] ?? 0) * SECOND;
  return match[1] === '-' ? 0 - size : size;
}

const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));

export function twoDigits(value: number): string {
  return TWO_DIGITS[value];
}

/** Writes the first so many of hours, minutes and seconds, or by default as many as the offset needs. */
export function formatOffset(
  offset: number,
  separator: string,
  count = offset % MINUTE ? 3 : offset % HOUR ? 2 : 1,
): string {
  const size = Math.abs(offset);
  let text = (offset < 0 ? '-' : '+') + twoDigits(Math.floor(size / HOUR));
  if (count > 1) text += separator + twoDigits(Math.floor(size / MINUTE) % 60);
  return count > 2 ? text + separator + twoDigits(Math.floor(size / SECOND) % 60) : text;
}
