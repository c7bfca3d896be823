import {
  difference,
  intersection,
  union,
  type Interval,
  type Intervals,
  type Scale,
} from '../../../index/ordered/intervals.js';
import { isArray, MISSING, type Value } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import { regexpPrefix } from '../../library/functions/regexp-prefix.js';
import { isMatchable } from '../../library/operators/comparison.js';
import { parseLikePattern } from '../../library/operators/like.js';

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=';

/** An RE2 pattern that must match the whole text, or anywhere in it, and a Perl-style one that must match anywhere. */
export type RegexTest = 'matches' | 'contains' | 'regexmatch';

/** The escapes and repeats that may not mean to RE2 what they mean to Perl. */
const PERL_ONLY = /\\[^bBdDsSwW\W]|\{[,\s]/;

/** The values that something may have. The operands are evaluated when a scan starts. */
export type Restriction = { readonly test: 'and' | 'or'; readonly parts: readonly Restriction[] } | Bound;

interface Bound {
  readonly test: Comparison | ('in' | 'not in' | 'like') | RegexTest | ('is missing' | 'is null' | 'is valued');
  readonly operands: readonly Expr[];
}

export function combine(test: 'and' | 'or', parts: readonly Restriction[]): Restriction {
  const flat = parts.flatMap((part) => (part.test === test ? part.parts : [part]));
  return flat.length === 1 ? flat[0] : { test, parts: flat };
}

export function operandsOf(restriction: Restriction): readonly Expr[] {
  return 'parts' in restriction ? restriction.parts.flatMap(operandsOf) : restriction.operands;
}

export function rejectsMissing(restriction: Restriction): boolean {
  if (!('parts' in restriction)) return restriction.test !== 'is missing';
  return restriction.test === 'and' ? restriction.parts.some(rejectsMissing) : restriction.parts.every(rejectsMissing);
}

/** Whether it rejects both NULL and MISSING. */
export function rejectsUnknown(restriction: Restriction): boolean {
  if (!('parts' in restriction)) return !['is missing', 'is null', 'not in'].includes(restriction.test);
  return restriction.test === 'and' ? restriction.parts.some(rejectsUnknown) : restriction.parts.every(rejectsUnknown);
}

/** How many separate values it allows at most, as far as its text tells. Infinity for a range. */
export function pointsIn(restriction: Restriction, unknownList = Number.MAX_SAFE_INTEGER): number {
  if ('parts' in restriction) {
    const counts = restriction.parts.map((part) => pointsIn(part, unknownList));
    return counts.reduce((a, b) => (restriction.test === 'and' ? Math.min(a, b) : a + b));
  }
  if (restriction.test !== 'in') return ['=', 'is missing', 'is null'].includes(restriction.test) ? 1 : Infinity;
  const [list] = restriction.operands;
  if (list.kind === 'array') return list.elements.length;
  return list.kind === 'constant' && isArray(list.value) ? list.value.length : unknownList;
}

/** Gives exactly the values for which the test is TRUE, except that a pattern gives all that start as it does. */
export function intervalsOf(restriction: Restriction, valueOf: (operand: Expr) => Value, scale: Scale): Intervals {
  if (!('parts' in restriction))
    return union(boundIntervals(restriction.test, restriction.operands.map(valueOf), scale));
  const parts = restriction.parts.map((part) => intervalsOf(part, valueOf, scale));
  if (restriction.test === 'or') return union(parts.flat());
  // By way of the gaps, so that a long run of `!=` takes one sort and not a pass for each.
  const gaps = union(parts.flatMap((part) => difference([scale.everything], part)));
  const [narrowest] = parts.filter((part) => part.every(({ isPoint }) => isPoint));
  const allowed = difference([scale.everything], gaps);
  return narrowest ? intersection(narrowest, allowed) : allowed;
}

function boundIntervals(test: Bound['test'], operands: readonly Value[], scale: Scale): readonly Interval[] {
  const [value] = operands;
  const valued = { from: scale.pointOf(null).to, to: scale.everything.to };
  const pointsOf = (values: readonly Value[]): Intervals => union(values.filter(isMatchable).map(scale.pointOf));
  if (operands.some((operand) => operand === MISSING || operand === null)) return [];
  switch (test) {
    case 'is missing':
    case 'is null':
      return [scale.pointOf(test === 'is null' ? null : MISSING)];
    case 'is valued':
      return [valued];
    case '=':
      return pointsOf([value]);
    case '!=':
      return difference([valued], pointsOf([value]));
    case '<':
    case '<=':
      return [{ from: valued.from, to: scale.pointOf(value)[test === '<' ? 'from' : 'to'] }];
    case '>':
    case '>=':
      return [{ from: scale.pointOf(value)[test === '>' ? 'to' : 'from'], to: valued.to }];
    case 'in':
      return isArray(value) ? pointsOf(value) : [];
    case 'not in':
      // NULL NOT IN [] is TRUE.
      return isArray(value) ? difference([{ ...valued, from: scale.pointOf(null).from }], pointsOf(value)) : [];
    default:
      return typeof value === 'string' ? [patternInterval(test, value, operands[1], scale)] : [];
  }
}

function patternInterval(test: 'like' | RegexTest, pattern: string, escape: Value, scale: Scale): Interval {
  // Half of a surrogate pair is a prefix of the pair as text, but not as bytes.
  const startingWith = (text: string): Interval => scale.startingWith(text.replace(/[\ud800-\udbff]$/, ''));
  if (test === 'regexmatch' && PERL_ONLY.test(pattern)) return startingWith('');
  if (test !== 'like') return startingWith(regexpPrefix(pattern, test === 'matches' ? 'whole' : 'part'));
  if (escape !== MISSING && typeof escape !== 'string') return startingWith('');
  const [first, ...rest] = parseLikePattern(pattern, escape);
  const prefix = first[0] ?? '';
  return rest.length === 0 && !first.includes(null) ? scale.pointOf(prefix) : startingWith(prefix);
}

/** Whether the interval of a LIKE pattern holds its matches and nothing else. */
export function isPlainPrefix(pattern: Value): boolean {
  if (typeof pattern !== 'string' || !pattern.isWellFormed()) return false;
  const [first, ...rest] = parseLikePattern(pattern);
  return !first.includes(null) && rest.every((segment) => segment.length === 0);
}
