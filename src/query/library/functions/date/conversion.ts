import { define, type FunctionContext, type FunctionDefinition } from '../../definition/definition.js';
import { formatLike, fromMillis, fromText, inRange, toText, zoneOf } from './arguments.js';
import { Moment } from './moment.js';
import { parseStandard } from './standard-format.js';
import { LOCAL, UTC, type Zone } from './zone.js';

/** With two formats, the first reads and the second writes. A lone one writes, and reads what is not standard. */
function readEither(
  text: string,
  first: string | undefined,
  second: string | undefined,
  context: FunctionContext,
): Moment | null {
  const standard = first !== undefined && second === undefined ? parseStandard(text) : undefined;
  return standard ?? fromText(text, first, context);
}

function moveToZone(
  text: string,
  zone: Zone | null,
  [first, second]: readonly (string | undefined)[],
  context: FunctionContext,
): string | null {
  const given = readEither(text, first, second, context);
  const moved = given && zone && inRange(Moment.at(given.instant, zone, given.nanos), context);
  return first === undefined ? moved && formatLike(text).write(moved) : toText(moved, second ?? first, context);
}

const FORMATS = 'It keeps its form, or takes the last format given. Of two formats, the first reads it.';

export const conversionFunctions: readonly FunctionDefinition[] = [
  define({
    names: ['DATE_FORMAT_STR'],
    description: 'The date string in another format. Of two formats, the first reads it and the second writes it.',
    parameters: ['date: string', 'format: string', 'outputFormat?: string'],
    body: ([text, first, second], context) =>
      toText(readEither(text, first, second, context), second ?? first, context),
  }),
  define({
    names: ['MILLIS_TO_STR', 'MILLIS_TO_LOCAL'],
    description: 'Epoch milliseconds as a date string in the local time zone.',
    parameters: ['millis: number', 'format?: string'],
    body: ([millis, format], context) => toText(fromMillis(millis, LOCAL, context), format, context),
  }),
  define({
    names: ['MILLIS_TO_TZ', 'MILLIS_TO_ZONE_NAME'],
    description: 'Epoch milliseconds as a date string in the given time zone, or the local one.',
    parameters: ['millis: number', 'zone?: string', 'format?: string'],
    body: ([millis, zone, format], context) =>
      toText(fromMillis(millis, zoneOf(zone, context), context), format, context),
  }),
  define({
    names: ['MILLIS_TO_UTC'],
    description: 'Epoch milliseconds as a date string in UTC.',
    parameters: ['millis: number', 'format?: string'],
    body: ([millis, format], context) => toText(fromMillis(millis, UTC, context), format, context),
  }),
  define({
    names: ['STR_TO_MILLIS', 'MILLIS'],
    description: 'The epoch milliseconds of a date string, which is in a standard form or in the given format.',
    parameters: ['date: string', 'format?: string'],
    body: ([text, format], context) => fromText(text, format, context)?.instant ?? null,
  }),
  define({
    names: ['STR_TO_TZ', 'STR_TO_ZONE_NAME'],
    description: `The date string moved to the given time zone. ${FORMATS}`,
    parameters: ['date: string', 'zone: string', 'format?: string', 'outputFormat?: string'],
    body: ([text, zone, ...formats], context) => moveToZone(text, zoneOf(zone, context), formats, context),
  }),
  define({
    names: ['STR_TO_UTC'],
    description: `The date string moved to UTC. ${FORMATS}`,
    parameters: ['date: string', 'format?: string', 'outputFormat?: string'],
    body: ([text, ...formats], context) => moveToZone(text, UTC, formats, context),
  }),
];
