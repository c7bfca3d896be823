import {
  COMPONENTS,
  decimals,
  literal,
  named,
  NAMES,
  numeric,
  offset,
  sequence,
  zoneAbbreviation,
  type Token,
} from './tokens.js';

/** The pieces of Go's reference date, Mon Jan 2 15:04:05 MST 2006. */
const PIECES = new Map(
  Object.entries({
    '2006': numeric(COMPONENTS.year),
    _2006: sequence(literal('_'), numeric(COMPONENTS.year)),
    '06': numeric(COMPONENTS.shortYear),
    '1': numeric(COMPONENTS.month, ''),
    '01': numeric(COMPONENTS.month),
    January: named(NAMES.month, 'title'),
    Jan: named(NAMES.shortMonth, 'title'),
    '2': numeric(COMPONENTS.day, ''),
    _2: numeric(COMPONENTS.day, ' '),
    '02': numeric(COMPONENTS.day),
    Monday: named(NAMES.weekday, 'title'),
    Mon: named(NAMES.shortWeekday, 'title'),
    __2: numeric(COMPONENTS.dayOfYear, ' '),
    '002': numeric(COMPONENTS.dayOfYear),
    '3': numeric(COMPONENTS.hour12, ''),
    '03': numeric(COMPONENTS.hour12),
    '15': numeric(COMPONENTS.hour),
    PM: named(NAMES.halfOfDay, 'upper'),
    pm: named(NAMES.halfOfDay, 'lower'),
    '4': numeric(COMPONENTS.minute, ''),
    '04': numeric(COMPONENTS.minute),
    '5': numeric(COMPONENTS.second, ''),
    '05': numeric(COMPONENTS.second),
    MST: zoneAbbreviation,
  }),
);
for (const digits of ['07', '0700', '07:00', '070000', '07:00:00']) {
  const separator = digits.includes(':') ? ':' : '';
  const count = digits.replaceAll(':', '').length / 2;
  PIECES.set(`-${digits}`, offset(separator, count)).set(`Z${digits}`, offset(separator, count, 'Z'));
}

const KNOWN = [...PIECES.keys()].sort((a, b) => b.length - a.length);
const FRACTION = /^[.,](0+|9+)$/;
/** A short name that goes on in lower case, as in "Month", is an ordinary word. */
const PIECE = new RegExp(`${KNOWN.join('|').replace(/\b(Jan|Mon)\b/g, '$1(?![a-z])')}|[.,](?:0+|9+)(?!\\d)|.`, 'gsu');

function split(text: string): string[] {
  return text.match(PIECE) ?? [];
}

/** Whether every number in the text is a different piece of the reference date. */
export function isReferenceDate(text: string): boolean {
  const numbers = split(text).filter((piece) => /\d/.test(piece));
  const isPadded = (piece: string): boolean => piece.length > 1;
  return numbers.every(isPadded) && new Set(numbers).size === numbers.length;
}

/** A format written as Go's reference date, such as `02/01/2006`. Undefined if it has no piece of that date. */
export function goFormat(text: string): Token | undefined {
  const pieces = split(text);
  // 1111 is a year of a mistyped example, and not the month four times.
  const stutters = pieces.some((piece, at) => PIECES.has(piece) && piece === pieces[at + 1]);
  if (stutters || !pieces.some((piece) => PIECES.has(piece))) return undefined;
  const tokens = pieces.map((piece, at) => {
    if (FRACTION.test(piece)) return decimals(piece[0], piece.length - 1, piece[1] === '0' ? 'keep' : 'trim');
    const token = PIECES.get(piece) ?? literal(piece);
    const mayHaveFraction = (piece === '5' || piece === '05') && !/^[.,]/.test(pieces[at + 1] ?? '');
    return mayHaveFraction ? sequence(token, decimals('.', 0, 'trim')) : token;
  });
  return sequence(...tokens);
}
