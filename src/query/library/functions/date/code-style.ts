import { STANDARD_ZONE } from './standard-format.js';
import {
  COMPONENTS,
  fraction,
  literal,
  named,
  NAMES,
  numeric,
  sequence,
  zoneAbbreviation,
  type Names,
  type Token,
} from './tokens.js';

function inEachCase(code: string, names: Names): Record<string, Token> {
  return {
    [code.toUpperCase()]: named(names, 'upper'),
    [code]: named(names, 'title'),
    [code.toLowerCase()]: named(names, 'lower'),
  };
}

function spelt(codes: readonly string[], token: Token): Record<string, Token> {
  return Object.fromEntries(codes.map((code) => [code, token]));
}

const CODES = new Map(
  Object.entries({
    CC: numeric(COMPONENTS.century),
    YYYY: numeric(COMPONENTS.year),
    YY: numeric(COMPONENTS.shortYear),
    MM: numeric(COMPONENTS.month),
    ...inEachCase('Month', NAMES.month),
    ...inEachCase('Mon', NAMES.shortMonth),
    DD: numeric(COMPONENTS.day),
    ...inEachCase('Day', NAMES.weekday),
    ...inEachCase('Dy', NAMES.shortWeekday),
    ...spelt(['hh', 'HH24'], numeric(COMPONENTS.hour)),
    // Couchbase's reference calls HH a 24-hour field, but its server and the reference's own examples do not.
    ...spelt(['HH12', 'HH'], numeric(COMPONENTS.hour12)),
    ...spelt(['mm', 'MI'], numeric(COMPONENTS.minute)),
    ...spelt(['ss', 'SS'], numeric(COMPONENTS.second)),
    ...spelt(['sss', 's'], fraction(3)),
    ...spelt(['AM', 'PM', 'PP'], named(NAMES.halfOfDay, 'upper')),
    ...spelt(['am', 'pm', 'pp'], named(NAMES.halfOfDay, 'lower')),
    TZD: STANDARD_ZONE,
    TZN: zoneAbbreviation,
  }),
);

const CODE = [...CODES.keys()].sort((a, b) => b.length - a.length).join('|');
const PIECE = new RegExp(`${CODE}|.`, 'gsu');

/** Whether the text has codes that stand apart, unlike the `am` and `s` in a word such as "samples". */
export function hasCodes(text: string): boolean {
  const words = text.match(/(?:HH12|HH24|[A-Za-z])+/g) ?? [];
  const isAllCodes = (word: string): boolean =>
    word !== 'T' && [...word.matchAll(PIECE)].every(([piece]) => CODES.has(piece) || piece === 'T');
  return /YY|MM|DD|HH/.test(text) || words.some(isAllCodes);
}

/** A format of letter codes, such as `YYYY-MM-DD`. */
export function codeFormat(text: string): Token {
  return sequence(...Array.from(text.matchAll(PIECE), ([piece]) => CODES.get(piece) ?? literal(piece)));
}
