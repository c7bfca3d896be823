import { abbreviationAt, zoneOfAbbreviation } from './abbreviations.js';
import { modulo, MONTH_NAMES, SECOND, WEEKDAY_NAMES } from './calendar.js';
import { NANOS_PER_MILLI, type Moment } from './moment.js';
import { findZone } from './named-zones.js';
import type { Field, Reading } from './reading.js';
import { formatOffset, twoDigits } from './zone.js';

/** One piece of a date format. Every style of format is made of these. */
export interface Token {
  readonly write: (moment: Moment) => string;
  /** Moves the reading past the piece and notes what it says. False when the text does not fit. */
  readonly read: (reading: Reading) => boolean;
}

export function sequence(...tokens: Token[]): Token {
  return {
    write(moment) {
      let text = '';
      for (const token of tokens) text += token.write(moment);
      return text;
    },
    read: (reading) => tokens.every((token) => token.read(reading)),
  };
}

const ANY_CHARACTER = /./suy;

/** A space stands for any character when reading. */
export function literal(character: string): Token {
  return {
    write: () => character,
    read: (reading) => reading.skip(character) || (character === ' ' && reading.match(ANY_CHARACTER) !== undefined),
  };
}

export interface Component {
  readonly field: Field;
  readonly of: (moment: Moment) => number;
  readonly min: number;
  readonly max: number;
}

function weekOfYear({ dayOfYear, weekday }: Moment, firstWeekday: number): number {
  return Math.floor((dayOfYear + 6 - modulo(weekday - firstWeekday, 7)) / 7);
}

export const COMPONENTS = {
  year: { field: 'year', of: (moment) => moment.year, min: -9999, max: 9999 },
  isoYear: { field: 'isoYear', of: (moment) => moment.isoYear, min: -9999, max: 9999 },
  century: { field: 'century', of: (moment) => Math.floor(moment.year / 100), min: -99, max: 99 },
  shortYear: { field: 'shortYear', of: (moment) => modulo(moment.year, 100), min: 0, max: 99 },
  quarter: { field: 'quarter', of: (moment) => moment.quarter, min: 1, max: 4 },
  month: { field: 'month', of: (moment) => moment.month, min: 1, max: 12 },
  isoWeek: { field: 'isoWeek', of: (moment) => moment.isoWeek, min: 1, max: 53 },
  sundayWeek: { field: 'sundayWeek', of: (moment) => weekOfYear(moment, 0), min: 0, max: 53 },
  mondayWeek: { field: 'mondayWeek', of: (moment) => weekOfYear(moment, 1), min: 0, max: 53 },
  dayOfYear: { field: 'dayOfYear', of: (moment) => moment.dayOfYear, min: 1, max: 366 },
  day: { field: 'day', of: (moment) => moment.day, min: 1, max: 31 },
  weekday: { field: 'weekday', of: (moment) => moment.weekday, min: 0, max: 6 },
  isoWeekday: { field: 'weekday', of: (moment) => moment.weekday || 7, min: 1, max: 7 },
  hour: { field: 'hour', of: (moment) => moment.hour, min: 0, max: 23 },
  hour12: { field: 'hour', of: (moment) => moment.hour % 12 || 12, min: 1, max: 12 },
  halfOfDay: { field: 'halfOfDay', of: (moment) => Math.floor(moment.hour / 12), min: 0, max: 1 },
  minute: { field: 'minute', of: (moment) => moment.minute, min: 0, max: 59 },
  second: { field: 'second', of: (moment) => moment.second, min: 0, max: 59 },
} as const satisfies Record<string, Component>;

export type Padding = '0' | ' ' | '';

const SPACES = / +/y;

/** Reading needs no padding, except that a year has all its digits. */
export function numeric({ field, of, min, max }: Component, padding: Padding = '0', width = `${max}`.length): Token {
  const most = `${max}`.length;
  const least = padding === '0' && max % 100 === 99 ? most : 1;
  return {
    write(moment) {
      const value = of(moment);
      if (padding !== '0') return `${value}`.padStart(width, padding);
      if (value < 0) return `-${`${-value}`.padStart(width, padding)}`;
      return width === 2 && value < 100 ? twoDigits(value) : `${value}`.padStart(width, padding);
    },
    read(reading) {
      if (padding === ' ') reading.match(SPACES);
      const isNegative = min < 0 && reading.skip('-');
      const value = reading.digits(least, most);
      if (value === undefined) return false;
      reading[field] = isNegative ? 0 - value : value;
      return value >= min && value <= max;
    },
  };
}

export interface Names {
  readonly component: Component;
  readonly names: readonly string[];
}

const shorten = (name: string): string => name.slice(0, 3);

export const NAMES = {
  month: { component: COMPONENTS.month, names: MONTH_NAMES },
  shortMonth: { component: COMPONENTS.month, names: MONTH_NAMES.map(shorten) },
  weekday: { component: COMPONENTS.weekday, names: WEEKDAY_NAMES },
  shortWeekday: { component: COMPONENTS.weekday, names: WEEKDAY_NAMES.map(shorten) },
  halfOfDay: { component: COMPONENTS.halfOfDay, names: ['AM', 'PM'] },
} as const satisfies Record<string, Names>;

export type Casing = 'upper' | 'lower' | 'title';

export function named({ component, names }: Names, casing: Casing, readsAnyCase = true): Token {
  const lower = names.map((name) => name.toLowerCase());
  const written = { title: names, lower, upper: names.map((name) => name.toUpperCase()) }[casing];
  const pattern = new RegExp(written.join('|'), readsAnyCase ? 'iy' : 'y');
  return {
    write: (moment) => written[component.of(moment) - component.min],
    read(reading) {
      const name = reading.match(pattern);
      if (name !== undefined) reading[component.field] = lower.indexOf(name.toLowerCase()) + component.min;
      return name !== undefined;
    },
  };
}

/** The first so many digits of the fraction of a second. */
function fractionDigits({ millisecond, nanos }: Moment, digits: number): string {
  if (digits === 3) return `${millisecond}`.padStart(3, '0');
  return `${millisecond * NANOS_PER_MILLI + nanos}`.padStart(9, '0').padEnd(digits, '0').slice(0, digits);
}

/** Without a number of digits, it writes 3, 6 or 9, as the moment needs. */
export function fraction(digits?: number): Token {
  return {
    write: (moment) => fractionDigits(moment, digits ?? (moment.nanos % 1000 ? 9 : moment.nanos ? 6 : 3)),
    read: (reading) => reading.fraction(),
  };
}

const DECIMAL_MARK = /[.,](?=\d)/y;

/** A decimal mark and a fraction, both of which may be absent when reading. */
export function decimals(mark: string, digits: number, trailingZeros: 'keep' | 'trim'): Token {
  return {
    write(moment) {
      const text = fractionDigits(moment, digits);
      let end = text.length;
      if (trailingZeros === 'trim') while (text[end - 1] === '0') end--;
      return end === 0 ? '' : mark + text.slice(0, end);
    },
    read: (reading) => reading.match(DECIMAL_MARK) === undefined || reading.fraction(),
  };
}

export function ordinalSuffix(casing: Casing, readsAnyCase: boolean): Token {
  const suffixes = ['th', 'st', 'nd', 'rd'].map((suffix) => (casing === 'upper' ? suffix.toUpperCase() : suffix));
  const pattern = new RegExp(suffixes.join('|'), readsAnyCase ? 'iy' : 'y');
  return {
    write: ({ day }) => suffixes[day % 10 > 3 || Math.floor(day / 10) === 1 ? 0 : day % 10],
    read: (reading) => reading.match(pattern) !== undefined,
  };
}

const OFFSET = /[-+]\d\d(:\d\d(:\d\d)?|\d\d(\d\d)?)?|Z(?!ulu)/y;
const WORD = /[A-Za-z][\w/+-]{0,63}/y;

/** Takes an offset, a name or an abbreviation. A name may run into what follows it, so the longest that is known wins. */
function readZone(reading: Reading): boolean {
  const start = reading.at;
  const offset = reading.match(OFFSET);
  const text = offset ?? reading.match(WORD) ?? '';
  for (let length = text.length; length >= (offset?.length ?? 2); length--) {
    const name = text.slice(0, length);
    const zone = findZone(name) ?? zoneOfAbbreviation(name);
    if (!zone) continue;
    reading.zone = zone;
    reading.at = start + length;
    return true;
  }
  return false;
}

/** `count` is how many of hours, minutes and seconds to write. `utc` stands for a zero offset. */
export function offset(separator: string, count?: number, utc?: 'Z'): Token {
  return {
    write: (moment) => (utc && moment.offset === 0 ? utc : formatOffset(moment.offset, separator, count)),
    read: readZone,
  };
}

export const zoneName: Token = {
  write: (moment) => moment.zone.name ?? formatOffset(moment.offset, ':', 2),
  read: readZone,
};

export const zoneAbbreviation: Token = { write: ({ zone, instant }) => abbreviationAt(zone, instant), read: readZone };

const INTEGER = /-?\d{1,15}/y;

export const epochSeconds: Token = {
  write: ({ instant }) => `${Math.floor(instant / SECOND)}`,
  read: (reading) => !Number.isNaN((reading.epochSecond = Number(reading.match(INTEGER)))),
};

const ELAPSED = /-?\d{1,12}:[0-5]\d:[0-5]\d(\.\d{3})?/y;

/** The time since 1970 as hours:mm:ss, and with `precise` its milliseconds too. */
export function elapsedTime(precise: boolean): Token {
  return {
    write({ instant }) {
      const size = Math.abs(precise ? instant : instant - modulo(instant, SECOND));
      const seconds = Math.floor(size / SECOND);
      const clock = `${Math.floor(seconds / 3600)}:${twoDigits(Math.floor(seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
      return `${instant < 0 ? '-' : ''}${clock}${precise ? `.${`${size % SECOND}`.padStart(3, '0')}` : ''}`;
    },
    read(reading) {
      const text = reading.match(ELAPSED);
      if (text === undefined) return false;
      const [hours, minutes, seconds, millis = 0] = text.split(/[:.]/).map((digits) => Math.abs(Number(digits)));
      const size = ((hours * 60 + minutes) * 60 + seconds) * SECOND + millis;
      const instant = text.startsWith('-') ? 0 - size : size;
      reading.epochSecond = Math.floor(instant / SECOND);
      reading.nanosecond = modulo(instant, SECOND) * NANOS_PER_MILLI;
      return true;
    },
  };
}
