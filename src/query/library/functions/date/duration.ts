import { quote } from '../../../../errors/wording.js';
import { fromBigInt, isInt64, truncate } from '../../../../value/numbers.js';
import { define, type FunctionContext, type FunctionDefinition } from '../../definition/definition.js';
import { refuse } from './arguments.js';

// Durations are nanoseconds. The styles below read and write their size, and leave the sign to their callers.

const MICROSECOND = 1000n;
const MILLISECOND = 1000n * MICROSECOND;
const SECOND = 1000n * MILLISECOND;
const MINUTE = 60n * SECOND;
const HOUR = 60n * MINUTE;

/** The micro sign and the Greek letter mu look alike, so both are here. */
const UNITS: Record<string, bigint> = {
  ns: 1n,
  us: MICROSECOND,
  '\u00b5s': MICROSECOND,
  '\u03bcs': MICROSECOND,
  ms: MILLISECOND,
  s: SECOND,
  m: MINUTE,
  h: HOUR,
};

const DECIMAL = String.raw`(?:\d{1,20}(?:\.\d{0,40})?|\.\d{1,40})`;
const TERM = new RegExp(`(${DECIMAL})(${Object.keys(UNITS).join('|')})`, 'gy');
const PLAIN = new RegExp(`^${DECIMAL}$`);
const INTERVAL = /^(\d{1,20}):([0-5]?\d):([0-5]?\d(?:\.\d{1,40})?)$/;

function times(decimal: string, unit: bigint): bigint {
  const [whole, fraction = ''] = decimal.split('.');
  return (BigInt(whole + fraction) * unit) / 10n ** BigInt(fraction.length);
}

/** With every decimal place that the unit has. */
function divided(size: bigint, unit: bigint): string {
  return `${size / unit}.${`${unit + (size % unit)}`.slice(1)}`;
}

export function writeUnits(size: bigint): string {
  const short = (part: bigint, unit: string): string => divided(part, UNITS[unit]).replace(/\.?0*$/, '') + unit;
  if (size === 0n) return '0s';
  if (size < SECOND) return short(size, size < MICROSECOND ? 'ns' : size < MILLISECOND ? '\u00b5s' : 'ms');
  const hours = size < HOUR ? '' : `${size / HOUR}h`;
  const minutes = size < MINUTE ? '' : `${(size % HOUR) / MINUTE}m`;
  return hours + minutes + short(size % MINUTE, 's');
}

export function readUnits(text: string): bigint | undefined {
  let size = 0n;
  let length = 0;
  for (const [term, decimal, unit] of text.matchAll(TERM)) {
    size += times(decimal, UNITS[unit]);
    length += term.length;
  }
  return text === '0' || (length > 0 && length === text.length) ? size : undefined;
}

interface Style {
  readonly write: (size: bigint) => string;
  readonly read: (text: string) => bigint | undefined;
}

const legacy: Style = { write: writeUnits, read: readUnits };

const interval: Style = {
  write: (size) =>
    `${size / HOUR}:${`${(size % HOUR) / MINUTE}`.padStart(2, '0')}:${divided(size % MINUTE, SECOND).padStart(12, '0')}`,
  read(text) {
    const match = INTERVAL.exec(text);
    return match ? times(match[1], HOUR) + times(match[2], MINUTE) + times(match[3], SECOND) : undefined;
  },
};

const seconds: Style = {
  write: (size) => divided(size, SECOND),
  read: (text) => (PLAIN.test(text) ? times(text, SECOND) : undefined),
};

const STYLES = new Map(
  Object.entries<Style>({
    default: { write: writeUnits, read: (text) => readUnits(text) ?? interval.read(text) ?? seconds.read(text) },
    legacy,
    interval,
    seconds,
    compatible: { write: (size) => `${seconds.write(size)}s`, read: readUnits },
  }),
);

function styleOf(name: string, context: FunctionContext): Style | null {
  const advice = `Use ${[...STYLES.keys()].join(', ')}.`;
  return (
    STYLES.get(name.toLowerCase()) ?? refuse(context, 'dateFormat', `${quote(name)} is not a duration style. ${advice}`)
  );
}

/** Far more than a duration that names each unit once needs. */
const MAX_DURATION_LENGTH = 1000;

export const durationFunctions: readonly FunctionDefinition[] = [
  define({
    names: ['DURATION_TO_STR'],
    description: 'Nanoseconds as a duration such as "1h30m0s", or in the style "interval", "seconds" or "compatible".',
    parameters: ['nanoseconds: numeric', 'style?: string'],
    body: ([given, name = 'default'], context) => {
      const style = styleOf(name, context);
      const nanos = truncate(given);
      if (!style || !isInt64(nanos)) return null;
      return nanos < 0 ? `-${style.write(-BigInt(nanos))}` : style.write(BigInt(nanos));
    },
  }),
  define({
    names: ['STR_TO_DURATION'],
    description:
      'The nanoseconds in a duration such as "1h30m" or "1:30:00". The units are ns, us, µs, ms, s, m and h.',
    parameters: ['duration: string', 'style?: string'],
    body: ([text, name = 'default'], context) => {
      const style = styleOf(name, context);
      if (!style) return null;
      const size = text.length > MAX_DURATION_LENGTH ? undefined : style.read(text.replace(/^[-+]/, ''));
      const nanos = size !== undefined && text.startsWith('-') ? -size : size;
      if (nanos !== undefined && isInt64(nanos)) return fromBigInt(nanos);
      return refuse(
        context,
        'dateParse',
        `${quote(text)} is not a duration in the ${name} style, or is over 292 years.`,
      );
    },
  }),
];
