import type { CharacterSet } from './character-set.js';

export type Anchor =
  | 'textStart'
  | 'textEnd'
  /** At the end, or before a newline that ends the text. */
  | 'lastLineEnd'
  | 'lineStart'
  | 'lineEnd'
  | 'wordBoundary'
  | 'notWordBoundary';

/** A group's number, or its name. */
export type GroupReference = number | string;

/** A parsed Perl-style pattern. */
export type Pattern =
  | { readonly kind: 'character'; readonly set: CharacterSet }
  | { readonly kind: 'anchor'; readonly anchor: Anchor }
  | { readonly kind: 'sequence'; readonly parts: readonly Pattern[] }
  | { readonly kind: 'choice'; readonly branches: readonly Pattern[] }
  | Repeat
  | { readonly kind: 'capture'; readonly group: number; readonly body: Pattern }
  /** Once its body has matched, no other way to match it is tried. */
  | { readonly kind: 'atomic'; readonly body: Pattern }
  | { readonly kind: 'look'; readonly behind: boolean; readonly negated: boolean; readonly body: Pattern }
  | { readonly kind: 'backreference'; readonly group: GroupReference; readonly ignoreCase: boolean }
  /** Matches the pattern of a group again. Group 0 is the whole pattern. */
  | { readonly kind: 'call'; readonly group: GroupReference }
  /** Matches nothing, if the group has captured. */
  | { readonly kind: 'hasCaptured'; readonly group: GroupReference }
  | { readonly kind: 'conditional'; readonly condition: Pattern; readonly yes: Pattern; readonly no: Pattern };

export interface Repeat {
  readonly kind: 'repeat';
  readonly body: Pattern;
  readonly min: number;
  readonly max: number;
  readonly lazy: boolean;
}

export const EMPTY: Pattern = { kind: 'sequence', parts: [] };
export const NEVER: Pattern = { kind: 'look', behind: false, negated: true, body: EMPTY };

/** The least and the most code points that a pattern can match. */
type Width = readonly [min: number, max: number];

/** A counted repeat asks about its body once for each copy. */
const widths = new WeakMap<Pattern, Width>();

export function widthOf(pattern: Pattern): Width {
  if (!widths.has(pattern)) widths.set(pattern, measure(pattern));
  return widths.get(pattern)!;
}

function measure(pattern: Pattern): Width {
  switch (pattern.kind) {
    case 'character':
      return [1, 1];
    case 'anchor':
    case 'look':
    case 'hasCaptured':
      return [0, 0];
    case 'backreference':
    case 'call':
      return [0, Infinity];
    case 'capture':
    case 'atomic':
      return widthOf(pattern.body);
    case 'sequence':
      return pattern.parts.map(widthOf).reduce((a, b) => [a[0] + b[0], a[1] + b[1]], [0, 0]);
    case 'choice':
      return pattern.branches.map(widthOf).reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
    case 'conditional':
      return widthOf({ kind: 'choice', branches: [pattern.yes, pattern.no] });
    case 'repeat': {
      const [min, max] = widthOf(pattern.body);
      return [min * pattern.min, max === 0 || pattern.max === 0 ? 0 : max * pattern.max];
    }
  }
}

/** Its message says what is wrong, in words that can follow a colon. */
export class InvalidPattern extends Error {}
