import type { Matcher } from 're2js';
import type { FunctionContext } from '../../definition/definition.js';
import { PIECE_BYTES, TextBuilder } from '../text/building.js';
import type { Re2Pattern } from './re2.js';

const TEMPLATE_PART = /\\(.)|\$(\d\d?)|\$\{(\w+)\}|[^\\$]+|./gs;

/** Text, or the number of a group whose text goes there. */
type Template = readonly (string | number)[];

/** The analytics dialect's replacement: `$1` and `${name}` stand for groups, and a backslash escapes. */
function parseTemplate(replacement: string, { regex }: Re2Pattern): Template {
  const isGroup = (group: number | undefined): group is number => group !== undefined && group <= regex.groupCount();
  return [...replacement.matchAll(TEMPLATE_PART)].flatMap(([whole, escaped, digits, name]: (string | undefined)[]) => {
    const group = digits ? Number(digits) : name ? regex.namedGroups()[name] : undefined;
    if (isGroup(group)) return group;
    return digits && isGroup(Number(digits[0])) ? [Number(digits[0]), digits.slice(1)] : (escaped ?? whole!);
  });
}

export function replaceMatches(
  text: string,
  pattern: Re2Pattern,
  { replacement, limit }: { replacement: string; limit: number },
  context: FunctionContext,
): string {
  const isTemplate = context.dialect === 'analytics' && /[\\$]/.test(replacement);
  if (isTemplate) context.allocate(PIECE_BYTES * replacement.length);
  const template = isTemplate ? parseTemplate(replacement, pattern) : [replacement];
  const result = new TextBuilder(context);
  let copied = 0;
  pattern.forEachMatch(text, limit, context, (match: Matcher) => {
    result.add(text.slice(copied, match.start()));
    for (const part of template) result.add(typeof part === 'string' ? part : (match.group(part) ?? ''));
    copied = match.end();
  });
  result.add(text.slice(copied));
  return result.finish();
}

export function listMatches(text: string, pattern: Re2Pattern, context: FunctionContext): string[] {
  const matches: string[] = [];
  pattern.forEachMatch(text, -1, context, (match) => {
    context.allocate(PIECE_BYTES + match.end() - match.start());
    matches.push(text.slice(match.start(), match.end()));
  });
  return matches;
}

/** An empty match at either end of the text makes no piece. With no match at all there are no pieces. */
export function splitAtMatches(text: string, pattern: Re2Pattern, context: FunctionContext): string[] {
  const pieces: string[] = [];
  let lastStart = -1;
  let lastEnd = 0;
  pattern.forEachMatch(text, -1, context, (match) => {
    lastStart = match.start();
    context.allocate(PIECE_BYTES + lastStart - lastEnd);
    if (match.end() > 0) pieces.push(text.slice(lastEnd, lastStart));
    lastEnd = match.end();
  });
  if (lastStart >= 0 && lastStart < text.length) pieces.push(text.slice(lastEnd));
  return pieces;
}
