// The proleptic Gregorian calendar, in which year 0 is 1 BCE. Months count from 1, and days from 1970-01-01.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

/** The calendar repeats every 400 years. */
const DAYS_IN_CYCLE = 146_097;
/** Years that begin on March 1 end with their leap day, which keeps the sums below simple. */
const MARCH_OF_YEAR_0 = -719_468;

export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

/** The remainder that is never negative. */
export function modulo(value: number, divisor: number): number {
  return value - Math.floor(value / divisor) * divisor;
}

function daysInYears(years: number): number {
  return years * 365 + Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
}

/** From March on, month lengths repeat as 31, 30, 31, 30, 31. */
function daysInMonthsFromMarch(months: number): number {
  return Math.floor((months * 153 + 2) / 5);
}

/** A month or day past its range carries over, so February 30 is in March. */
export function dayNumber(year: number, month: number, day: number): number {
  const months = year * 12 + month - 3;
  return MARCH_OF_YEAR_0 + daysInYears(Math.floor(months / 12)) + daysInMonthsFromMarch(modulo(months, 12)) + day - 1;
}

export function dateOfDay(days: number): CalendarDate {
  const elapsed = days - MARCH_OF_YEAR_0;
  let years = Math.floor((elapsed * 400) / DAYS_IN_CYCLE) + 1;
  while (daysInYears(years) > elapsed) years--;
  const intoYear = elapsed - daysInYears(years);
  const months = Math.floor((intoYear * 5 + 2) / 153);
  const day = intoYear - daysInMonthsFromMarch(months) + 1;
  return months < 10 ? { year: years, month: months + 3, day } : { year: years + 1, month: months - 9, day };
}

export function daysInMonth(year: number, month: number): number {
  return dayNumber(year, month + 1, 1) - dayNumber(year, month, 1);
}

/** 0 for Sunday. */
export function weekdayOf(days: number): number {
  return modulo(days + 4, 7);
}

export function mondayOf(days: number): number {
  return days - weekdayOf(days - 1);
}

/** The Monday of the week that holds January 4. */
export function isoYearStart(year: number): number {
  return mondayOf(dayNumber(year, 1, 4));
}
