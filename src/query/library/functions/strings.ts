import { define, type FunctionFamily } from '../definition/definition.js';
import { countCodePoints, indexOfText, isCodePoint, positionOf, reverseCodePoints, trim } from '../text/code-points.js';
import { mask } from './mask.js';
import { joinTexts, reserveText } from './text/building.js';
import { joinFlattened, pad, replace, split, substring, suffixes } from './text/editing.js';
import { textEncodingFunctions } from './text/encodings.js';
import { lowerCase, titleCase, upperCase } from './text/letter-case.js';

const inspecting = [
  define({
    names: ['LENGTH', 'MB_LENGTH'],
    parameters: ['text: string'],
    description: 'The number of code points in the text.',
    typeErrors: true,
    body: ([text]) => countCodePoints(text),
  }),
  define({
    names: ['CONTAINS'],
    parameters: ['text: string', 'search: string'],
    description: 'Whether `search` occurs in the text.',
    typeErrors: true,
    body: ([text, search]) => indexOfText(text, search) >= 0,
  }),
  define({
    names: ['STARTS_WITH'],
    parameters: ['text: string', 'prefix: string'],
    description: 'Whether the text begins with the prefix.',
    typeErrors: true,
    body: ([text, prefix]) => text.startsWith(prefix),
  }),
  define({
    names: ['ENDS_WITH'],
    parameters: ['text: string', 'suffix: string'],
    description: 'Whether the text ends with the suffix.',
    typeErrors: true,
    body: ([text, suffix]) => text.endsWith(suffix),
  }),
  define({
    names: ['POSITION', 'POS', 'POSITION0', 'POS0', 'MB_POSITION', 'MB_POS', 'MB_POSITION0', 'MB_POS0'],
    parameters: ['text: string', 'search: string'],
    description: 'Where `search` first occurs, in code points from 0, or -1 if it does not.',
    body: ([text, search]) => positionOf(text, indexOfText(text, search)),
  }),
  define({
    names: ['POSITION1', 'POS1'],
    parameters: ['text: string', 'search: string'],
    description: 'Where `search` first occurs, in code points from 1, or -1 if it does not.',
    body: ([text, search]) => positionOf(text, indexOfText(text, search)) + 1 || -1,
  }),
  define({
    names: ['MB_POSITION1', 'MB_POS1'],
    parameters: ['text: string', 'search: string'],
    description: 'Where `search` first occurs, in code points from 1, or 0 if it does not.',
    body: ([text, search]) => positionOf(text, indexOfText(text, search)) + 1,
  }),
];

const cutting = [
  define({
    names: ['SUBSTR', 'SUBSTRING', 'SUBSTR0', 'SUBSTRING0', 'MB_SUBSTR', 'MB_SUBSTR0'],
    parameters: ['text: string', 'start: integer', 'length?: integer'],
    description:
      'The code points from `start`, which counts from 0 or, if negative, from the end; NULL if it is outside the text.',
    body: ([text, start, length]) => substring(text, start, length),
  }),
  define({
    names: ['SUBSTR1', 'SUBSTRING1', 'MB_SUBSTR1'],
    parameters: ['text: string', 'start: integer', 'length?: integer'],
    description: 'Like SUBSTR, but `start` counts from 1.',
    body: ([text, start, length]) => substring(text, start > 0 ? start - 1 : start, length),
  }),
  define({
    names: ['TRIM'],
    parameters: ['text: string', 'characters?: string'],
    description: 'The text without any of the characters, by default white space, at its start and end.',
    typeErrors: true,
    body: ([text, characters]) => trim(text, 'both', characters),
  }),
  define({
    names: ['LTRIM'],
    parameters: ['text: string', 'characters?: string'],
    description: 'The text without any of the characters, by default white space, at its start.',
    typeErrors: true,
    body: ([text, characters]) => trim(text, 'start', characters),
  }),
  define({
    names: ['RTRIM'],
    parameters: ['text: string', 'characters?: string'],
    description: 'The text without any of the characters, by default white space, at its end.',
    typeErrors: true,
    body: ([text, characters]) => trim(text, 'end', characters),
  }),
  define({
    names: ['SPLIT'],
    parameters: ['text: string', 'separator?: string'],
    description: 'An array of the pieces between separators or, without a separator, between runs of white space.',
    typeErrors: true,
    body: ([text, separator], context) => split(text, separator, context),
  }),
  define({
    names: ['SUFFIXES'],
    parameters: ['text: string'],
    description: 'An array of all endings of the text, longest first, which lets an index find text in the middle.',
    body: ([text], context) => suffixes(text, context),
  }),
];

const building = [
  define({
    names: ['CONCAT'],
    parameters: ['first: string', 'second: string', '...more: string'],
    description: 'The strings, one after another.',
    typeErrors: true,
    body: (texts, context) => joinTexts(texts, '', context),
  }),
  define({
    names: ['CONCAT2'],
    parameters: ['separator: nullable', 'first: nullable', '...more: nullable'],
    description: 'Strings and arrays of strings, joined with the separator.',
    body: ([separator, ...parts], context) => joinFlattened(separator, parts, context),
  }),
  define({
    names: ['REPEAT'],
    parameters: ['text: string', 'times: integer'],
    description: 'The text, repeated; NULL for a negative count.',
    typeErrors: true,
    body: ([text, times], context) => {
      if (times < 0) return null;
      reserveText(text.length * times, context);
      return text.repeat(times);
    },
  }),
  define({
    names: ['LPAD', 'MB_LPAD'],
    parameters: ['text: string', 'size: integer', 'filler?: string'],
    description: 'The text at exactly `size` code points: cut short, or with the filler or spaces put before it.',
    body: (args, context) => pad('start', args, context),
  }),
  define({
    names: ['RPAD', 'MB_RPAD'],
    parameters: ['text: string', 'size: integer', 'filler?: string'],
    description: 'The text at exactly `size` code points: cut short, or with the filler or spaces put after it.',
    body: (args, context) => pad('end', args, context),
  }),
];

const changing = [
  define({
    names: ['LOWER'],
    parameters: ['text: string'],
    description: 'The text in lower case.',
    typeErrors: true,
    body: ([text]) => lowerCase(text),
  }),
  define({
    names: ['UPPER'],
    parameters: ['text: string'],
    description: 'The text in upper case.',
    typeErrors: true,
    body: ([text]) => upperCase(text),
  }),
  define({
    names: ['INITCAP', 'TITLE'],
    parameters: ['text: string'],
    description: 'The text with the first letter of each word in upper case and the others in lower case.',
    typeErrors: true,
    body: ([text]) => titleCase(text),
  }),
  define({
    names: ['REPLACE'],
    parameters: ['text: string', 'search: string', 'replacement: string', 'limit?: integer'],
    description: 'The text with each occurrence of `search` replaced, or the first `limit` if that is not negative.',
    typeErrors: true,
    body: replace,
  }),
  define({
    names: ['STRING_TO_CODEPOINT'],
    parameters: ['text: string'],
    description: 'The code points of the text, as an array of numbers.',
    typeErrors: true,
    body: ([text], context) => {
      context.allocate(8 * text.length);
      return Array.from(text, (character) => character.codePointAt(0)!);
    },
  }),
  define({
    names: ['CODEPOINT_TO_STRING'],
    parameters: ['codePoints: array'],
    description: 'The text that has these code points, or NULL if one of them is none.',
    typeErrors: true,
    body: ([points]) =>
      points.every(isCodePoint) ? points.map((point) => String.fromCodePoint(point)).join('') : null,
  }),
  define({
    names: ['REVERSE'],
    parameters: ['text: string'],
    description: 'The code points of the text in reverse order.',
    typeErrors: true,
    body: ([text]) => reverseCodePoints(text),
  }),
];

export const stringFunctions: FunctionFamily = {
  title: 'String functions',
  functions: [...inspecting, ...cutting, ...building, ...changing, mask, ...textEncodingFunctions],
};
