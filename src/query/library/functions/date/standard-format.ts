import type { Moment } from './moment.js';
import { findZone } from './named-zones.js';
import { Reading } from './reading.js';
import { COMPONENTS, decimals, literal, numeric, offset, sequence, type Token } from './tokens.js';

// The forms of ISO 8601 that need no format: a date, a time, or both. They also serve as formats, by example.

const DATE = String.raw`-?\d{4}([-/.])(?:0[1-9]|1[0-2])\1(?:0[1-9]|[12]\d|3[01])`;
const TIME = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?(Z|[-+]\d\d(?::?\d\d)?)?`;
const STANDARD = new RegExp(`^(?=.)(?:${DATE}(?:$|([T ])(?=.)))?(${TIME})?$`);

/** Undefined unless the text is a valid date in a standard form. */
export function parseStandard(text: string): Moment | undefined {
  if (!STANDARD.test(text)) return undefined;
  // The shape is known now, which makes this several times faster than reading token by token.
  const reading = new Reading(text);
  const next = (digits: number): number => {
    const value = reading.digits(digits, digits) ?? 0;
    reading.at++;
    return value;
  };
  if (text[2] !== ':') {
    reading.year = reading.skip('-') ? 0 - next(4) : next(4);
    reading.month = next(2);
    reading.day = next(2);
  }
  if (reading.at < text.length) {
    reading.hour = next(2);
    reading.minute = next(2);
    reading.second = next(2);
    reading.at--;
    if (reading.skip('.')) reading.fraction();
  }
  if (reading.at < text.length) {
    const zone = findZone(text.slice(reading.at));
    if (!zone) return undefined;
    reading.zone = zone;
    reading.at = text.length;
  }
  return reading.toMoment();
}

export function standardDate(separator: string): Token {
  const { year, month, day } = COMPONENTS;
  return sequence(numeric(year), literal(separator), numeric(month), literal(separator), numeric(day));
}

export const HOURS_AND_MINUTES = sequence(numeric(COMPONENTS.hour), literal(':'), numeric(COMPONENTS.minute));
export const STANDARD_TIME = sequence(HOURS_AND_MINUTES, literal(':'), numeric(COMPONENTS.second));
export const STANDARD_ZONE = offset(':', 2, 'Z');

const formats = new Map<string, Token>();

function formatOfShape(separator: string, joint: string, hasTime: boolean, digits: number, hasZone: boolean): Token {
  const shape = `${separator}${joint}${hasTime ? digits : ''}${hasZone ? 'Z' : ''}`;
  let format = formats.get(shape);
  if (!format) {
    const tokens = separator ? [standardDate(separator)] : [];
    if (joint) tokens.push(literal(joint));
    if (hasTime) tokens.push(STANDARD_TIME, decimals('.', digits, 'trim'));
    if (hasZone) tokens.push(STANDARD_ZONE);
    formats.set(shape, (format = sequence(...tokens)));
  }
  return format;
}

export const DEFAULT_FORMAT = formatOfShape('-', 'T', true, 3, true);

/**
 * The format of which the text is an example, if it has a standard form.
 * With `alwaysFraction`, a time gets its milliseconds even if the example shows none.
 */
export function formatByExample(text: string, alwaysFraction: boolean): Token | undefined {
  const match = STANDARD.exec(text);
  if (!match) return undefined;
  const [, separator = '', joint = '', time, fraction, zone] = match;
  return formatOfShape(separator, joint, Boolean(time), fraction || alwaysFraction ? 3 : 0, Boolean(zone));
}
