import { failure } from '../../../../errors/tuffet-error.js';
import type { Value } from '../../../../value/value.js';
import { define, type FunctionContext, type FunctionDefinition } from '../../definition/definition.js';
import { formatLike, fromMillis, fromText, inRange, partFor, toText, zoneOf } from './arguments.js';
import { WEEKDAY_NAMES } from './calendar.js';
import type { Moment } from './moment.js';
import { LOCAL, UTC } from './zone.js';

/** A moment, or null for an argument that named none. */
type Given = Moment | null;

function add(moment: Given, count: number, name: string, context: FunctionContext): Given {
  const part = partFor('add', name, context);
  return moment && part && inRange(part.add(moment, count), context);
}

function truncate(moment: Given, name: string, context: FunctionContext): Given {
  const part = partFor('truncate', name, context);
  return moment && part && inRange(part.truncate(moment), context);
}

function extract(moment: Given, name: string, context: FunctionContext): number | null {
  const part = partFor('extract', name, context);
  return moment && part && part.extract(moment);
}

function inFormOf(text: string, moment: Given): string | null {
  return moment && formatLike(text).write(moment);
}

function weekdayName(moment: Given): string | null {
  return moment && WEEKDAY_NAMES[moment.weekday];
}

const MAX_RANGE_LENGTH = 2 ** 24;
const SLOT_BYTES = 8;

/** How the elements of a range are written, and about how many bytes each takes beside its slot. */
interface Elements {
  readonly write: (moment: Moment) => Value;
  readonly bytes: number;
}

function range(
  start: Given,
  end: Given,
  name: string,
  step: number,
  elements: Elements,
  context: FunctionContext,
): Value {
  const part = partFor('add', name, context);
  if (!start || !end || !part) return null;
  const span = end.instant - start.instant;
  if (step === 0) return span === 0 ? [] : [elements.write(start)];
  if (span / step / (part.length ?? 1) > MAX_RANGE_LENGTH) {
    const limit = MAX_RANGE_LENGTH.toLocaleString('en');
    throw failure(
      'outOfRange',
      `A range of dates can have at most ${limit} elements. Use a larger step or a shorter range.`,
    );
  }
  const values: Value[] = [];
  let moment: Moment | undefined = start;
  while (moment && (end.instant - moment.instant) * step > 0) {
    context.allocate(SLOT_BYTES + elements.bytes);
    values.push(elements.write(moment));
    moment = part.drifts ? part.add(moment, step) : part.add(start, step * values.length);
  }
  return values;
}

function differences(infix: string, what: string, finish: (difference: number) => number): FunctionDefinition[] {
  const difference = (a: Given, b: Given, name: string, context: FunctionContext): number | null => {
    const part = partFor('difference', name, context);
    return a && b && part && finish(part.difference(a, b));
  };
  return [
    define({
      names: [`DATE_DIFF${infix}_MILLIS`],
      description: `${what}, for epoch milliseconds on the local calendar.`,
      parameters: ['later: number', 'earlier: number', 'part: string'],
      body: ([a, b, part], context) =>
        difference(fromMillis(a, LOCAL, context), fromMillis(b, LOCAL, context), part, context),
    }),
    define({
      names: [`DATE_DIFF${infix}_STR`],
      description: `${what}, for date strings.`,
      parameters: ['later: string', 'earlier: string', 'part: string'],
      body: ([a, b, part], context) =>
        difference(fromText(a, undefined, context), fromText(b, undefined, context), part, context),
    }),
  ];
}

export const arithmeticFunctions: readonly FunctionDefinition[] = [
  define({
    names: ['DATE_ADD_MILLIS'],
    description: 'Epoch milliseconds moved by so many of a date part, on the local calendar.',
    parameters: ['millis: number', 'count: integer', 'part: string'],
    body: ([millis, count, part], context) =>
      add(fromMillis(millis, LOCAL, context), count, part, context)?.instant ?? null,
  }),
  define({
    names: ['DATE_ADD_STR'],
    description: 'The date string moved by so many of a date part, in the form that it came in.',
    parameters: ['date: string', 'count: integer', 'part: string'],
    body: ([text, count, part], context) =>
      inFormOf(text, add(fromText(text, undefined, context), count, part, context)),
  }),
  ...differences('', 'How many of a date part the first date is after the second', (difference) => difference),
  ...differences('_ABS', 'How many of a date part two dates are apart, never negative', Math.abs),
  define({
    names: ['DATE_PART_MILLIS'],
    description: 'One part of a date in epoch milliseconds, in the given time zone or the local one.',
    parameters: ['millis: number', 'part: string', 'zone?: string'],
    body: ([millis, part, zone], context) => extract(fromMillis(millis, zoneOf(zone, context), context), part, context),
  }),
  define({
    names: ['DATE_PART_STR'],
    description: 'One part of a date string.',
    parameters: ['date: string', 'part: string'],
    body: ([text, part], context) => extract(fromText(text, undefined, context), part, context),
  }),
  define({
    names: ['DATE_RANGE_MILLIS'],
    description: 'Epoch milliseconds from the start up to but not including the end, in steps of a date part.',
    parameters: ['start: number', 'end: number', 'part: string', 'step?: integer'],
    body: ([start, end, part, step = 1], context) => {
      const elements: Elements = { write: ({ instant }) => instant, bytes: 0 };
      return range(fromMillis(start, LOCAL, context), fromMillis(end, LOCAL, context), part, step, elements, context);
    },
  }),
  define({
    names: ['DATE_RANGE_STR'],
    description: 'Date strings from the start up to but not including the end, in steps of a date part.',
    parameters: ['start: string', 'end: string', 'part: string', 'step?: integer'],
    body: ([start, end, part, step = 1], context) => {
      const elements: Elements = { write: formatLike(start).write, bytes: 56 };
      return range(
        fromText(start, undefined, context),
        fromText(end, undefined, context),
        part,
        step,
        elements,
        context,
      );
    },
  }),
  define({
    names: ['DATE_TRUNC_MILLIS'],
    description: 'The start of the year, month, day or other part that holds these epoch milliseconds, in UTC.',
    parameters: ['millis: number', 'part: string'],
    body: ([millis, part], context) => truncate(fromMillis(millis, UTC, context), part, context)?.instant ?? null,
  }),
  define({
    names: ['DATE_TRUNC_STR'],
    description: 'The start of the year, month, day or other part that holds the date, in the form that it came in.',
    parameters: ['date: string', 'part: string', 'format?: string'],
    body: ([text, part, format], context) => {
      const start = truncate(fromText(text, format, context), part, context);
      return format === undefined ? inFormOf(text, start) : toText(start, format, context);
    },
  }),
  define({
    names: ['WEEKDAY_MILLIS'],
    description: 'The English name of the weekday of epoch milliseconds, in the given time zone or the local one.',
    parameters: ['millis: number', 'zone?: string'],
    body: ([millis, zone], context) => weekdayName(fromMillis(millis, zoneOf(zone, context), context)),
  }),
  define({
    names: ['WEEKDAY_STR'],
    description: 'The English name of the weekday of a date string.',
    parameters: ['date: string'],
    body: ([text], context) => weekdayName(fromText(text, undefined, context)),
  }),
];
