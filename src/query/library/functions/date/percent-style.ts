import { HOURS_AND_MINUTES, STANDARD_TIME, STANDARD_ZONE, standardDate } from './standard-format.js';
import {
  COMPONENTS,
  decimals,
  elapsedTime,
  epochSeconds,
  fraction,
  literal,
  named,
  NAMES,
  numeric,
  offset,
  ordinalSuffix,
  sequence,
  zoneName,
  type Casing,
  type Component,
  type Names,
  type Padding,
  type Token,
} from './tokens.js';

const NUMBERS: Partial<Record<string, Component>> = {
  Y: COMPONENTS.year,
  C: COMPONENTS.century,
  y: COMPONENTS.shortYear,
  G: COMPONENTS.isoYear,
  q: COMPONENTS.quarter,
  m: COMPONENTS.month,
  V: COMPONENTS.isoWeek,
  U: COMPONENTS.sundayWeek,
  W: COMPONENTS.mondayWeek,
  j: COMPONENTS.dayOfYear,
  d: COMPONENTS.day,
  w: COMPONENTS.weekday,
  u: COMPONENTS.isoWeekday,
  H: COMPONENTS.hour,
  I: COMPONENTS.hour12,
  M: COMPONENTS.minute,
  S: COMPONENTS.second,
};

const WORDS: Partial<Record<string, [Names, Casing]>> = {
  B: [NAMES.month, 'title'],
  b: [NAMES.shortMonth, 'title'],
  A: [NAMES.weekday, 'title'],
  a: [NAMES.shortWeekday, 'title'],
  p: [NAMES.halfOfDay, 'upper'],
  P: [NAMES.halfOfDay, 'lower'],
};

const DATE = standardDate('-');

const OTHERS: Partial<Record<string, Token>> = {
  '%': literal('%'),
  D: DATE,
  x: DATE,
  F: sequence(DATE, literal('T'), STANDARD_TIME, decimals('.', 3, 'keep'), STANDARD_ZONE),
  R: HOURS_AND_MINUTES,
  T: STANDARD_TIME,
  X: STANDARD_TIME,
  r: sequence(
    ...[COMPONENTS.hour12, COMPONENTS.minute].flatMap((component) => [numeric(component), literal(':')]),
    numeric(COMPONENTS.second),
    literal(' '),
    named(NAMES.halfOfDay, 'upper'),
  ),
  z: offset(':', 2),
  ':z': offset(':', 2),
  '::z': offset(':', 3),
  ':::z': offset(':'),
  Z: zoneName,
  s: epochSeconds,
  '#': elapsedTime(false),
  '@': elapsedTime(true),
};

const PADDINGS: Partial<Record<string, Padding>> = { '-': '', _: ' ', 0: '0' };

function specifier(flag: string, width: number | undefined, element: string): Token | undefined {
  const padding = PADDINGS[flag];
  const component = NUMBERS[element];
  if (component) return numeric(component, padding, width);
  if (element === 'N') return fraction(width);
  const isCaseless = flag === '^';
  const word = WORDS[element];
  let token = OTHERS[element];
  if (word) token = named(word[0], isCaseless ? 'upper' : word[1], isCaseless);
  else if (element === 'f') token = ordinalSuffix(isCaseless ? 'upper' : 'lower', isCaseless);
  if (!token || !width) return token;
  const { read, write } = token;
  return { read, write: (moment) => write(moment).padStart(width, padding ?? (element === 's' ? '0' : ' ')) };
}

/** A format in the style of the Unix date command, such as `%Y-%m-%d`. Undefined if a specifier is unknown. */
export function percentFormat(text: string): Token | undefined {
  const tokens: Token[] = [];
  for (const [piece, flag, width, element] of text.matchAll(/%([-_0^]?)(\d{0,2})(:{1,3}z|.|$)|./gsu)) {
    const token = piece.startsWith('%') ? specifier(flag, Number(width) || undefined, element) : literal(piece);
    if (!token) return undefined;
    tokens.push(token);
  }
  return sequence(...tokens);
}
