import { dayNumber, daysInMonth, HOUR, isoYearStart, MINUTE, modulo, SECOND, weekdayOf } from './calendar.js';
import { Moment, NANOS_PER_MILLI } from './moment.js';
import { LOCAL, type Zone } from './zone.js';

const NANOS_PER_DIGIT = [1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1];

/** The components that are numbers. */
export type Field = Exclude<
  { [Name in keyof Reading]: number extends Reading[Name] ? Name : never }[keyof Reading],
  'at'
>;

/** A date string being read: the position in it, and the components found so far. */
export class Reading {
  at = 0;
  zone: Zone = LOCAL;

  year: number | undefined;
  century: number | undefined;
  shortYear: number | undefined;
  isoYear: number | undefined;
  quarter = 1;
  month: number | undefined;
  isoWeek: number | undefined;
  sundayWeek: number | undefined;
  mondayWeek: number | undefined;
  dayOfYear: number | undefined;
  day: number | undefined;
  /** Sunday is 0 or 7. It only counts beside a week number. */
  weekday: number | undefined;
  hour = 0;
  /** 0 for AM and 1 for PM. */
  halfOfDay: number | undefined;
  minute = 0;
  second = 0;
  nanosecond = 0;
  /** Stands for the whole date and time but the fraction of a second. */
  epochSecond: number | undefined;

  constructor(readonly text: string) {}

  /** Reads as many digits as there are, up to `most`. Undefined when there are under `least`. */
  digits(least: number, most: number): number | undefined {
    const start = this.at;
    let value = 0;
    for (; this.at - start < most; this.at++) {
      const digit = this.text.charCodeAt(this.at) - 48;
      if (!(digit >= 0 && digit <= 9)) break;
      value = value * 10 + digit;
    }
    return this.at - start < least ? undefined : value;
  }

  /** Reads the digits after a decimal point. */
  fraction(): boolean {
    const start = this.at;
    const value = this.digits(1, 9);
    if (value === undefined) return false;
    this.nanosecond = value * NANOS_PER_DIGIT[this.at - start];
    this.digits(0, Infinity);
    return true;
  }

  skip(literal: string): boolean {
    if (!this.text.startsWith(literal, this.at)) return false;
    this.at += literal.length;
    return true;
  }

  /** Reads what a sticky pattern matches here. */
  match(pattern: RegExp): string | undefined {
    const start = (pattern.lastIndex = this.at);
    if (!pattern.test(this.text)) return undefined;
    this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  /** Undefined when text is left over, or the components name no date. */
  toMoment(): Moment | undefined {
    if (this.at < this.text.length) return undefined;
    const millisecond = Math.floor(this.nanosecond / NANOS_PER_MILLI);
    const nanos = this.nanosecond % NANOS_PER_MILLI;
    if (this.epochSecond !== undefined) return Moment.at(this.epochSecond * SECOND + millisecond, this.zone, nanos);
    const days = this.days();
    const hour = this.halfOfDay === undefined || this.hour > 12 ? this.hour : (this.hour % 12) + this.halfOfDay * 12;
    const time = hour * HOUR + this.minute * MINUTE + this.second * SECOND + millisecond;
    return days === undefined ? undefined : Moment.on(days, time, this.zone, nanos);
  }

  private fullYear(): number {
    const { year, century, shortYear } = this;
    if (year !== undefined) return year;
    if (century !== undefined) return century * 100 + (shortYear ?? 0);
    return shortYear === undefined ? (this.isoYear ?? 0) : shortYear + (shortYear >= 69 ? 1900 : 2000);
  }

  private days(): number | undefined {
    const year = this.fullYear();
    const counted = this.day === undefined || this.month === undefined ? this.countedDays(year) : undefined;
    if (counted !== undefined) return Number.isNaN(counted) ? undefined : counted;
    const { month = this.quarter * 3 - 2, day = 1 } = this;
    return day <= 28 || day <= daysInMonth(year, month) ? dayNumber(year, month, day) : undefined;
  }

  /** The date by its week or its day of the year, if given so. NaN when the year is too short for it. */
  private countedDays(year: number): number | undefined {
    const below = (days: number, end: number): number => (days < end ? days : NaN);
    const nextYear = dayNumber(year + 1, 1, 1);
    if (this.dayOfYear !== undefined) return below(dayNumber(year, 1, this.dayOfYear), nextYear);
    const intoWeek = (week: number, firstWeekday: number): number =>
      (week - 1) * 7 + modulo((this.weekday ?? firstWeekday) - firstWeekday, 7);
    if (this.isoWeek !== undefined) {
      const isoYear = this.isoYear ?? year;
      return below(isoYearStart(isoYear) + intoWeek(this.isoWeek, 1), isoYearStart(isoYear + 1));
    }
    const week = this.sundayWeek ?? this.mondayWeek;
    if (week === undefined) return undefined;
    const firstWeekday = this.sundayWeek === undefined ? 1 : 0;
    const newYear = dayNumber(year, 1, 1);
    const firstWeek = newYear + modulo(firstWeekday - weekdayOf(newYear), 7);
    return below(Math.max(newYear, firstWeek + intoWeek(week, firstWeekday)), nextYear);
  }
}
