import { failure } from '../../../errors/tuffet-error.js';
import type { Value } from '../../../value/value.js';
import { define, type FunctionDefinition } from '../definition/definition.js';
import { parseLikePattern } from '../operators/like.js';
import { countCodePoints, widthAt } from '../text/code-points.js';
import { Re2Pattern } from './regex/re2.js';
import { regexpPrefix } from './regexp-prefix.js';

interface Prefix {
  readonly text: string;
  /** The pattern matches this text and nothing else. */
  readonly isComplete: boolean;
}

function likePrefix(pattern: string, escape = '\\'): Prefix {
  if (countCodePoints(escape) !== 1) throw failure('evaluation', 'The escape of a LIKE pattern must be one character.');
  const segments = parseLikePattern(pattern, escape);
  const [first] = segments;
  return { text: first[0] ?? '', isComplete: segments.length === 1 && !first.includes(null) };
}

function re2Prefix(pattern: string): Prefix {
  return { isComplete: Re2Pattern.of(pattern).isLiteral, text: regexpPrefix(pattern, 'whole') };
}

/** The least value above every match. An empty array sorts after all strings. */
function stopOf({ text, isComplete }: Prefix): Value {
  if (isComplete) return `${text}\0`;
  for (let end = text.length; end > 0;) {
    end -= widthAt(text, end - 2);
    const last = text.codePointAt(end)!;
    if (last < 0x10ffff) return text.slice(0, end) + String.fromCodePoint(last === 0xd7ff ? 0xe000 : last + 1);
  }
  return [];
}

/** Couchbase writes index ranges with these, so statements copied from its plans use them. */
export const patternBoundFunctions: readonly FunctionDefinition[] = [
  define({
    names: ['LIKE_PREFIX'],
    parameters: ['pattern: string', 'escape?: string'],
    description: 'The text that every match of the LIKE pattern starts with.',
    body: ([pattern, escape]) => likePrefix(pattern, escape).text,
  }),
  define({
    names: ['LIKE_STOP'],
    parameters: ['pattern: string', 'escape?: string'],
    description: 'A value that sorts just after every match of the LIKE pattern.',
    body: ([pattern, escape]) => stopOf(likePrefix(pattern, escape)),
  }),
  define({
    names: ['LIKE_SUFFIX'],
    parameters: ['pattern: string', 'escape?: string'],
    description: 'The LIKE pattern without its leading wildcards, for matching against SUFFIXES.',
    body: ([pattern, escape]) => pattern.replace(escape === '%' ? /^_+/ : escape === '_' ? /^%+/ : /^[%_]+/, ''),
  }),
  define({
    names: ['REGEXP_PREFIX'],
    parameters: ['pattern: string'],
    description: 'The text that every match of the regular expression starts with.',
    body: ([pattern]) => re2Prefix(pattern).text,
  }),
  define({
    names: ['REGEXP_STOP'],
    parameters: ['pattern: string'],
    description: 'A value that sorts just after every match of the regular expression.',
    body: ([pattern]) => stopOf(re2Prefix(pattern)),
  }),
  define({
    names: ['REGEXP_SUFFIX'],
    parameters: ['pattern: string'],
    description: 'The regular expression without its leading `.`, `.*`, `.+` and `.?`, for matching against SUFFIXES.',
    body: ([pattern]) => pattern.replace(/^[.][.*+?]*(?!\{)/, ''),
  }),
];
