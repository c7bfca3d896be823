import type { KeyRange } from '../../../kv/backend/keys.js';
import { isWithin } from '../analysis/mapping.js';
import type { Term } from '../analysis/terms.js';

/** A query whose text has been analyzed. */
export type TextQuery = Leaf | Compound | { readonly kind: 'all'; readonly boost: number };

export type Leaf = OneTerm | SomeTerms | Phrase;

interface InFields {
  readonly boost: number;
  /** Without them, every field that there is. */
  readonly paths?: readonly string[];
}

export interface OneTerm extends InFields {
  readonly kind: 'term';
  readonly term: Term;
}

/** Any term of a set. Together they score as one word, so that a rare misspelling does not outrank the word itself. */
export interface SomeTerms extends InFields {
  readonly kind: 'terms';
  /** They hold all of the set, and do not overlap. */
  readonly ranges: readonly KeyRange[];
  /** For a term in the ranges: how much an occurrence counts, from 0 for one outside the set to 1. */
  weigh(term: Term): number;
  /** Every match scores `boost`. */
  readonly isConstant?: boolean;
}

export interface Phrase extends InFields {
  readonly kind: 'phrase';
  /** Each with its distance from the first. */
  readonly terms: readonly { readonly term: Term; readonly offset: number }[];
}

/** The score is the sum of those of `must` and `should`. */
export interface Compound {
  readonly kind: 'compound';
  readonly must: readonly TextQuery[];
  readonly should: readonly TextQuery[];
  /** How many of `should` must match. It is at least 1 if `must` is empty. */
  readonly least: number;
  readonly mustNot: readonly TextQuery[];
  readonly boost: number;
}

export function anyOf(should: readonly TextQuery[], boost = 1, least = 1): Compound {
  return { kind: 'compound', must: [], should, least, mustNot: [], boost };
}

/** With no parts it matches nothing. */
export function allOf(must: readonly TextQuery[], boost = 1): Compound {
  return { kind: 'compound', must, should: [], least: must.length > 0 ? 0 : 1, mustNot: [], boost };
}

export function leavesOf(query: TextQuery): Leaf[] {
  if (query.kind === 'all') return [];
  return query.kind === 'compound' ? [...query.must, ...query.should, ...query.mustNot].flatMap(leavesOf) : [query];
}

export function readsField({ paths }: Leaf, field: string): boolean {
  return !paths || paths.some((path) => isWithin(field, path));
}

/** Whether an occurrence of the term can make the leaf match. */
export function usesTerm(leaf: Leaf, term: Term): boolean {
  if (leaf.kind === 'term') return leaf.term === term;
  if (leaf.kind === 'phrase') return leaf.terms.some((part) => part.term === term);
  return leaf.ranges.some(({ from, to }) => term >= from && term < to) && leaf.weigh(term) > 0;
}
