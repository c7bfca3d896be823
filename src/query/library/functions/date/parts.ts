import { DAY, dayNumber, daysInMonth, HOUR, isoYearStart, MINUTE, modulo, mondayOf, SECOND } from './calendar.js';
import { Moment } from './moment.js';

/** What can be done with a part of a date. Moments that would be out of range are undefined. */
export interface DatePart {
  readonly extract?: (moment: Moment) => number;
  readonly truncate?: (moment: Moment) => Moment | undefined;
  readonly add?: (moment: Moment, count: number) => Moment | undefined;
  readonly difference?: (later: Moment, earlier: Moment) => number;
  /** About how many milliseconds `add` moves for a count of 1. */
  readonly length?: number;
  /** Each element of a range follows from the one before, as in Couchbase, and not from the start. */
  readonly drifts?: boolean;
}

const MEAN_MONTH = 30.436875 * DAY;

function wholeTimes(value: number, unit: number): number {
  return Math.trunc(value / unit) + 0;
}

function sameTimeOn(moment: Moment, days: number): Moment | undefined {
  return days === moment.days ? moment : Moment.on(days, moment.time, moment.zone, moment.nanos);
}

function monthsOf({ year, month }: Moment): number {
  return year * 12 + month - 1;
}

function inMonths(months: number, extract: DatePart['extract']): DatePart {
  const index = (moment: Moment): number => Math.floor(monthsOf(moment) / months);
  return {
    extract,
    truncate: (moment) => Moment.on(dayNumber(0, index(moment) * months + 1, 1), 0, moment.zone),
    add: (moment, count) => sameTimeOn(moment, dayNumber(moment.year, moment.month + count * months, moment.day)),
    difference: (a, b) => (months > 12 ? wholeTimes(a.year - b.year, months / 12) : index(a) - index(b)),
    length: months * MEAN_MONTH,
    drifts: true,
  };
}

/** Never spills into the next month, and takes the last day of a month to the last day of another. */
function addCalendarMonths(moment: Moment, count: number): Moment | undefined {
  const { year, month, day } = moment;
  const lastDay = daysInMonth(year, month + count);
  const keptDay = day === daysInMonth(year, month) ? lastDay : Math.min(day, lastDay);
  return sameTimeOn(moment, dayNumber(year, month + count, keptDay));
}

function inDays(days: number, extract: DatePart['extract'], firstDay: (moment: Moment) => number): DatePart {
  return {
    extract,
    truncate: (moment) => Moment.on(firstDay(moment), 0, moment.zone),
    add: (moment, count) => sameTimeOn(moment, moment.days + count * days),
    difference: (a, b) => wholeTimes(a.days - b.days, days),
    length: days * DAY,
  };
}

function inTime(length: number, extract: DatePart['extract']): DatePart {
  return {
    extract,
    truncate: ({ instant, time, zone }) => Moment.at(instant - modulo(time, length), zone),
    add: ({ instant, zone, nanos }, count) => Moment.at(instant + count * length, zone, nanos),
    difference: (a, b) => {
      // Hours begin when both clocks say so. Clocks that disagree on that leave it to UTC.
      const shift = (a.offset - b.offset) % length === 0 ? a.offset : 0;
      return Math.floor((a.instant + shift) / length) - Math.floor((b.instant + shift) / length);
    },
    length,
  };
}

const month = inMonths(1, (moment) => moment.month);
const dayOfYear: DatePart = { extract: (moment) => moment.dayOfYear };
const dayOfWeek: DatePart = { extract: (moment) => moment.weekday };

export const DATE_PARTS: ReadonlyMap<string, DatePart> = new Map(
  Object.entries<DatePart>({
    millennium: inMonths(12_000, ({ year }) => Math.floor(year / 1000) + 1),
    century: inMonths(1200, ({ year }) => Math.floor(year / 100) + 1),
    decade: inMonths(120, ({ year }) => Math.floor(year / 10)),
    year: inMonths(12, ({ year }) => year),
    iso_year: {
      extract: ({ isoYear }) => isoYear,
      truncate: ({ isoYear, zone }) => Moment.on(isoYearStart(isoYear), 0, zone),
    },
    quarter: inMonths(3, ({ quarter }) => quarter),
    month,
    calendar_month: { ...month, add: addCalendarMonths, drifts: false },
    week: inDays(
      7,
      (moment) => Math.ceil(moment.dayOfYear / 7),
      ({ days, weekday }) => days - weekday,
    ),
    iso_week: inDays(
      7,
      ({ isoWeek }) => isoWeek,
      ({ days }) => mondayOf(days),
    ),
    day: inDays(
      1,
      ({ day }) => day,
      ({ days }) => days,
    ),
    day_of_year: dayOfYear,
    doy: dayOfYear,
    day_of_week: dayOfWeek,
    dow: dayOfWeek,
    iso_dow: { extract: ({ weekday }) => weekday || 7 },
    hour: inTime(HOUR, ({ hour }) => hour),
    minute: inTime(MINUTE, ({ minute }) => minute),
    second: inTime(SECOND, ({ second }) => second),
    millisecond: inTime(1, ({ millisecond }) => millisecond),
    timezone: { extract: ({ offset }) => offset / SECOND },
    timezone_hour: { extract: ({ offset }) => wholeTimes(offset, HOUR) },
    timezone_minute: { extract: ({ offset }) => wholeTimes(offset % HOUR, MINUTE) },
  }),
);
