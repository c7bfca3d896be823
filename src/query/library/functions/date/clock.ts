import { define, type FunctionContext, type FunctionDefinition } from '../../definition/definition.js';
import { fromMillis, toText, zoneOf } from './arguments.js';
import { LOCAL, UTC, type Zone } from './zone.js';

function readingsOf(
  prefix: 'NOW' | 'CLOCK',
  when: string,
  read: (context: FunctionContext) => number,
): FunctionDefinition[] {
  const write = (zone: Zone | null, format: string | undefined, context: FunctionContext): string | null =>
    toText(fromMillis(read(context), zone, context), format, context);
  const traits = { volatile: true, steady: prefix === 'NOW' };
  return [
    define({
      ...traits,
      names: [`${prefix}_MILLIS`],
      description: `${when}, in epoch milliseconds.`,
      parameters: [],
      body: (_, context) => read(context),
    }),
    define({
      ...traits,
      names: [`${prefix}_STR`, `${prefix}_LOCAL`],
      description: `${when}, as a string in the local time zone.`,
      parameters: ['format?: string'],
      body: ([format], context) => write(LOCAL, format, context),
    }),
    define({
      ...traits,
      names: [`${prefix}_TZ`],
      description: `${when}, as a string in the given time zone.`,
      parameters: ['zone: string', 'format?: string'],
      body: ([zone, format], context) => write(zoneOf(zone, context), format, context),
    }),
    define({
      ...traits,
      names: [`${prefix}_UTC`],
      description: `${when}, as a string in UTC.`,
      parameters: ['format?: string'],
      body: ([format], context) => write(UTC, format, context),
    }),
  ];
}

export const clockFunctions: readonly FunctionDefinition[] = [
  ...readingsOf('NOW', 'The time at which the statement began', (context) => context.startTime),
  ...readingsOf('CLOCK', 'The time at which the function is called', () => Date.now()),
];
