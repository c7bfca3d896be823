import type { ErrorName } from '../../../../errors/table.js';
import { quote } from '../../../../errors/wording.js';
import type { FunctionContext } from '../../definition/definition.js';
import { findFormat, MAX_FORMAT_LENGTH, parseWith } from './format.js';
import { Moment, NANOS_PER_MILLI } from './moment.js';
import { findZone } from './named-zones.js';
import { DATE_PARTS, type DatePart } from './parts.js';
import { DEFAULT_FORMAT, formatByExample, parseStandard } from './standard-format.js';
import type { Token } from './tokens.js';
import { LOCAL, type Zone } from './zone.js';

// Each of these gives null for an argument that it cannot use, and leaves a warning that says why.

export function refuse(context: FunctionContext, name: ErrorName, message: string): null {
  context.warn(name, message);
  return null;
}

export function inRange(moment: Moment | undefined, context: FunctionContext): Moment | null {
  return moment ?? refuse(context, 'dateOverflow', 'A date outside the years -9999 to 9999 gave NULL.');
}

/** The local zone when there is no name. */
export function zoneOf(name: string | undefined, context: FunctionContext): Zone | null {
  if (name === undefined) return LOCAL;
  const advice = 'Use a name such as Europe/Paris, with its exact case, or an offset such as +01:00.';
  return findZone(name) ?? refuse(context, 'timeZone', `${quote(name)} is not a time zone. ${advice}`);
}

export function fromMillis(millis: number, zone: Zone | null, context: FunctionContext): Moment | null {
  const instant = Math.floor(millis) + 0;
  // A double holds today's dates to the microsecond, and noise below that.
  const micros = Math.min(999, Math.round((millis - instant) * 1000));
  return zone && inRange(Moment.at(instant, zone, (micros * NANOS_PER_MILLI) / 1000), context);
}

function formatOf(text: string, context: FunctionContext): Token | null {
  const format = findFormat(text);
  if (format) return format;
  const advice = `Write one such as YYYY-MM-DD, %Y-%m-%d, 2006-01-02 or 1111-11-11, in at most ${MAX_FORMAT_LENGTH} characters.`;
  return refuse(context, 'dateFormat', `${quote(text)} is not a date format. ${advice}`);
}

/** Without a format, the text must be in a standard form. */
export function fromText(text: string, formatText: string | undefined, context: FunctionContext): Moment | null {
  if (formatText === undefined) {
    const advice = 'Write it like 2024-03-15T09:30:00Z, or pass its format to STR_TO_MILLIS or DATE_FORMAT_STR.';
    return parseStandard(text) ?? refuse(context, 'dateParse', `${quote(text)} is not a date. ${advice}`);
  }
  const format = formatOf(formatText, context);
  if (!format) return null;
  return (
    parseWith(format, text) ??
    refuse(context, 'dateParse', `${quote(text)} is not a date in the format ${quote(formatText)}.`)
  );
}

/** An absent or invalid format means the default one. */
export function toText(moment: Moment | null, formatText: string | undefined, context: FunctionContext): string | null {
  if (!moment) return null;
  return ((formatText === undefined ? null : formatOf(formatText, context)) ?? DEFAULT_FORMAT).write(moment);
}

/** The format that writes dates like this one, which is in a standard form. */
export function formatLike(text: string): Token {
  return formatByExample(text, true) ?? DEFAULT_FORMAT;
}

type Operation = 'extract' | 'truncate' | 'add' | 'difference';

export type PartFor<Name extends Operation> = DatePart & Required<Pick<DatePart, Name>>;

export function partFor<Name extends Operation>(
  operation: Name,
  name: string,
  context: FunctionContext,
): PartFor<Name> | null {
  const part = DATE_PARTS.get(name) ?? DATE_PARTS.get(name.toLowerCase());
  if (part?.[operation]) return part as PartFor<Name>;
  const names = [...DATE_PARTS].filter(([, other]) => other[operation]).map(([other]) => other);
  return refuse(context, 'datePart', `${quote(name)} is not a date part for this function. Use ${names.join(', ')}.`);
}
