import { dateOfDay, DAY, dayNumber, HOUR, isoYearStart, MINUTE, mondayOf, SECOND, weekdayOf } from './calendar.js';
import { instantOf, type Zone } from './zone.js';

export const NANOS_PER_MILLI = 1_000_000;

const FIRST_WALL = dayNumber(-9999, 1, 1) * DAY;
const END_WALL = dayNumber(10_000, 1, 1) * DAY;

function isInRange(millis: number, margin: number): boolean {
  return millis >= FIRST_WALL - margin && millis < END_WALL + margin;
}

/** An instant as one zone's calendar and clocks show it. Its year is from -9999 to 9999. */
export class Moment {
  /** The date, as days from 1970-01-01. */
  readonly days: number;
  /** The clock reading, in milliseconds from midnight. */
  readonly time: number;
  readonly year: number;
  readonly month: number;
  readonly day: number;

  private constructor(
    /** Whole epoch milliseconds. */
    readonly instant: number,
    /** Nanoseconds past `instant`. */
    readonly nanos: number,
    readonly zone: Zone,
    readonly offset: number,
  ) {
    this.days = Math.floor((instant + offset) / DAY);
    this.time = instant + offset - this.days * DAY;
    const date = dateOfDay(this.days);
    this.year = date.year;
    this.month = date.month;
    this.day = date.day;
  }

  /** Undefined when out of range. */
  static at(instant: number, zone: Zone, nanos = 0): Moment | undefined {
    if (!isInRange(instant, DAY)) return undefined;
    const offset = zone.offsetAt(instant);
    return isInRange(instant + offset, 0) ? new Moment(instant, nanos, zone, offset) : undefined;
  }

  /** The moment at which the zone has this date and clock reading. Undefined when out of range. */
  static on(days: number, time: number, zone: Zone, nanos = 0): Moment | undefined {
    const wall = days * DAY + time;
    return isInRange(wall, 0) ? Moment.at(instantOf(wall, zone), zone, nanos) : undefined;
  }

  get hour(): number {
    return Math.floor(this.time / HOUR);
  }

  get minute(): number {
    return Math.floor(this.time / MINUTE) % 60;
  }

  get second(): number {
    return Math.floor(this.time / SECOND) % 60;
  }

  get millisecond(): number {
    return this.time % SECOND;
  }

  get quarter(): number {
    return Math.ceil(this.month / 3);
  }

  get dayOfYear(): number {
    return this.days - dayNumber(this.year, 1, 1) + 1;
  }

  /** 0 for Sunday. */
  get weekday(): number {
    return weekdayOf(this.days);
  }

  /** A week belongs to the year of its Thursday. */
  get isoYear(): number {
    return dateOfDay(mondayOf(this.days) + 3).year;
  }

  get isoWeek(): number {
    return Math.floor((this.days - isoYearStart(this.isoYear)) / 7) + 1;
  }
}
