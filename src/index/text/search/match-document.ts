import type { Bytes } from '../../../value/bytes.js';
import type { Value } from '../../../value/value.js';
import { fieldsOf, type FieldValue } from '../analysis/analyzer.js';
import { EVERY_FIELD } from '../analysis/mapping.js';
import { keyTerm, type Term } from '../analysis/terms.js';
import type { Mapping } from '../segments/segment-builder.js';
import { leavesOf, readsField, usesTerm, type Leaf, type Phrase, type TextQuery } from './query.js';

const MOST_REMEMBERED_TERMS = 16_384;

/** One place where a document has a term. */
export interface Occurrence {
  readonly term: Term;
  readonly field: string;
  /** All the values of the field. The last that starts at or before `position` has the term. */
  readonly values: readonly FieldValue[];
  readonly position: number;
  readonly start: number;
  readonly end: number;
}

/** Tests documents against a query one by one, with no index. */
export class DocumentMatcher {
  private readonly leaves: readonly Leaf[];
  private readonly users = new Map<Term, readonly Leaf[]>();

  constructor(
    private readonly query: TextQuery,
    private readonly mapping: Mapping,
  ) {
    this.leaves = leavesOf(query);
  }

  /** The leaves to which the term matters. */
  usersOf(term: Term): readonly Leaf[] {
    let users = this.users.get(term);
    if (!users) {
      if (this.users.size === MOST_REMEMBERED_TERMS) this.users.clear();
      this.users.set(term, (users = this.leaves.filter((leaf) => usesTerm(leaf, term))));
    }
    return users;
  }

  /** The occurrences that make the document match, or undefined if it does not. */
  match(document: Value, key?: Bytes): Occurrence[] | undefined {
    const found = new Map<Leaf, Occurrence[]>();
    const note = (field: string, values: FieldValue[], term: Term, position = 0, start = 0, end = 0): void => {
      for (const leaf of this.usersOf(term)) {
        if (!readsField(leaf, field)) continue;
        const occurrence = { term, field, values, position, start, end };
        if (!found.get(leaf)?.push(occurrence)) found.set(leaf, [occurrence]);
      }
    };
    if (key !== undefined) note(EVERY_FIELD, [], keyTerm(key));
    for (const [field, values] of fieldsOf(document, this.mapping.paths)) {
      this.mapping.analyzer.analyzeField(values, (term, at, start, end) => note(field, values, term, at, start, end));
    }
    return reasonsFor(this.query, found);
  }
}

function reasonsFor(query: TextQuery, found: ReadonlyMap<Leaf, Occurrence[]>): Occurrence[] | undefined {
  if (query.kind === 'all') return [];
  if (query.kind !== 'compound') {
    const occurrences = found.get(query);
    return occurrences && query.kind === 'phrase' ? inPhrases(query, occurrences) : occurrences;
  }
  const must = query.must.map((part) => reasonsFor(part, found));
  const should = query.should.map((part) => reasonsFor(part, found)).filter((reasons) => reasons !== undefined);
  if (must.includes(undefined) || should.length < query.least) return undefined;
  if (query.mustNot.some((part) => reasonsFor(part, found))) return undefined;
  return [...(must as Occurrence[][]), ...should].flat();
}

function inPhrases({ terms }: Phrase, occurrences: readonly Occurrence[]): Occurrence[] | undefined {
  const placeOf = (field: string, position: number, term: Term): string => `${position} ${term.length} ${term}${field}`;
  const byPlace = new Map(occurrences.map((each) => [placeOf(each.field, each.position, each.term), each]));
  const members = new Set<Occurrence>();
  for (const { term, field, position } of occurrences) {
    if (term !== terms[0].term) continue;
    const wordAt = (part: Phrase['terms'][number]): Occurrence | undefined =>
      byPlace.get(placeOf(field, position + part.offset, part.term));
    if (terms.every(wordAt)) for (const part of terms) members.add(wordAt(part)!);
  }
  return members.size > 0 ? [...members] : undefined;
}
