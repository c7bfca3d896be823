import { isNumeric } from '../../../value/value.js';
import { define, type FunctionFamily } from '../definition/definition.js';
import { positionOf } from '../text/code-points.js';
import { patternBoundFunctions } from './pattern-bounds.js';
import { listMatches, replaceMatches, splitAtMatches } from './regex/editing.js';
import { Re2Pattern } from './regex/re2.js';
import { regexMatch } from './regex/regex-match.js';

function spellings(...endings: string[]): string[] {
  return endings.flatMap((ending) => [`REGEXP_${ending}`, `REGEX_${ending}`]);
}

export const patternFunctions: FunctionFamily = {
  title: 'Pattern-matching functions',
  functions: [
    define({
      names: [...spellings('CONTAINS'), 'CONTAINS_REGEXP', 'CONTAINS_REGEX'],
      parameters: ['text: string', 'pattern: string', 'flags?: string'],
      description: 'Whether the RE2 pattern matches anywhere in the text; the flags are i, m, s and x.',
      body: ([text, pattern, flags], context) => Re2Pattern.of(pattern, flags).occursIn(text, context),
    }),
    define({
      names: spellings('LIKE'),
      parameters: ['text: string', 'pattern: string', 'flags?: string'],
      description: 'Whether the RE2 pattern matches the whole text.',
      body: ([text, pattern, flags], context) => Re2Pattern.of(pattern, flags).matchesAllOf(text, context),
    }),
    define({
      names: spellings('MATCHES'),
      parameters: ['text: string', 'pattern: string', 'flags?: string'],
      description: 'An array of the matches of the RE2 pattern, which do not overlap.',
      body: ([text, pattern, flags], context) => listMatches(text, Re2Pattern.of(pattern, flags), context),
    }),
    define({
      names: spellings('POSITION', 'POS', 'POSITION0', 'POS0'),
      parameters: ['text: string', 'pattern: string', 'flags?: string'],
      description: 'Where the RE2 pattern first matches, in code points from 0, or -1 if it does not.',
      body: ([text, pattern, flags], context) => positionOf(text, Re2Pattern.of(pattern, flags).search(text, context)),
    }),
    define({
      names: spellings('POSITION1', 'POS1'),
      parameters: ['text: string', 'pattern: string', 'flags?: string'],
      description: 'Where the RE2 pattern first matches, in code points from 1, or -1 if it does not.',
      body: ([text, pattern, flags], context) =>
        positionOf(text, Re2Pattern.of(pattern, flags).search(text, context)) + 1 || -1,
    }),
    define({
      names: spellings('REPLACE'),
      parameters: ['text: string', 'pattern: string', 'replacement: string', 'limitOrFlags?: value'],
      description:
        'The text with all matches of the RE2 pattern, or the first so many, replaced by plain text, in which only the analytics dialect reads `$1` as a group.',
      body: ([text, pattern, replacement, extra = -1], context) => {
        const [flags, limit] = typeof extra === 'string' ? [extra, -1] : ['', isNumeric(extra) ? Number(extra) : NaN];
        if (!Number.isInteger(limit)) return null;
        return replaceMatches(text, Re2Pattern.of(pattern, flags), { replacement, limit }, context);
      },
    }),
    define({
      names: spellings('SPLIT'),
      parameters: ['text: string', 'pattern: string', 'flags?: string'],
      description: 'An array of the pieces between matches of the RE2 pattern, which is empty if there is no match.',
      body: ([text, pattern, flags], context) => splitAtMatches(text, Re2Pattern.of(pattern, flags), context),
    }),
    regexMatch,
    ...patternBoundFunctions,
  ],
};
