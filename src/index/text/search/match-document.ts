import type { Bytes } from '../../../value/bytes.js';
import type { Value } from '../../../value/value.js';
import { fieldsOf, type FieldValue } from '../analysis/analyzer.js';
import { EVERY_FIELD } from '../analysis/mapping.js';
import { keyTerm, type Term } from '../analysis/terms.js';
import type { Mapping } from '../segments/segment-builder.js';
import { leavesOf, readsField, usesTerm, type Leaf, type Phrase, type TextQuery } from './query.js';

const MOST_REMEMBERED = 32_768;
const STEPS_PER_CHECK = 1024;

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

/** Tests documents against a query one by one, with no index. It keeps an occurrence once, however many leaves use it. */
export class DocumentMatcher {
  private readonly leaves: readonly Leaf[];
  private readonly users = new Map<Term, readonly Leaf[]>();
  /** The terms in `users`, and the leaves in their lists. */
  private remembered = 0;
  private steps = 0;

  /** `checkpoint` throws when the statement must stop. */
  constructor(
    private readonly query: TextQuery,
    private readonly mapping: Mapping,
    private readonly checkpoint: () => void,
  ) {
    this.leaves = leavesOf(query);
  }

  /** The leaves to which the term matters. */
  usersOf(term: Term): readonly Leaf[] {
    let users = this.users.get(term);
    if (!users) {
      this.spend(this.leaves.length);
      if (this.remembered >= MOST_REMEMBERED) {
        this.users.clear();
        this.remembered = 0;
      }
      this.users.set(term, (users = this.leaves.filter((leaf) => usesTerm(leaf, term))));
      this.remembered += 1 + users.length;
    }
    return users;
  }

  matches(document: Value, key?: Bytes): boolean {
    return this.read(document, key).reasons !== undefined;
  }

  /** The occurrences that make the document match, of which there are none if it does not. */
  occurrencesIn(document: Value, key?: Bytes): Occurrence[] {
    const { occurrences, reasons = [] } = this.read(document, key);
    const members = new Set<Occurrence>();
    for (const leaf of reasons) {
      if (leaf.kind === 'phrase') for (const each of this.inPhrases(leaf, occurrences)) members.add(each);
    }
    const words = new Set(reasons.filter(({ kind }) => kind !== 'phrase'));
    return occurrences.filter((each) => members.has(each) || this.readersOf(each).some((leaf) => words.has(leaf)));
  }

  /** The occurrences that matter to any leaf, and the leaves that make the document match, if it does. */
  private read(document: Value, key: Bytes | undefined): { occurrences: Occurrence[]; reasons?: Leaf[] } {
    const occurrences: Occurrence[] = [];
    const found = new Set<Leaf>();
    const note = (field: string, values: FieldValue[], term: Term, position = 0, start = 0, end = 0): void => {
      if (this.usersOf(term).length === 0) return;
      const occurrence = { term, field, values, position, start, end };
      const readers = this.readersOf(occurrence);
      if (readers.length > 0) occurrences.push(occurrence);
      for (const leaf of readers) found.add(leaf);
    };
    if (key !== undefined) note(EVERY_FIELD, [], keyTerm(key));
    for (const [field, values] of fieldsOf(document, this.mapping.paths)) {
      this.mapping.analyzer.analyzeField(values, (term, at, start, end) => note(field, values, term, at, start, end));
    }
    const holds = (leaf: Leaf): boolean =>
      found.has(leaf) && (leaf.kind !== 'phrase' || this.inPhrases(leaf, occurrences).size > 0);
    return { occurrences, reasons: reasonsFor(this.query, holds) };
  }

  private readersOf({ term, field }: Occurrence): Leaf[] {
    const users = this.usersOf(term);
    this.spend(users.length);
    return users.filter((leaf) => readsField(leaf, field));
  }

  private inPhrases(phrase: Phrase, all: readonly Occurrence[]): Set<Occurrence> {
    const { terms } = phrase;
    this.spend(all.length);
    const wanted = new Set(terms.map(({ term }) => term));
    const occurrences = all.filter(({ term, field }) => wanted.has(term) && readsField(phrase, field));
    const byPlace = new Map(occurrences.map((each) => [placeOf(each.field, each.position, each.term), each]));
    const members = new Set<Occurrence>();
    for (const { term, field, position } of occurrences) {
      if (term !== terms[0].term) continue;
      this.spend(terms.length);
      const wordAt = (part: Phrase['terms'][number]): Occurrence | undefined =>
        byPlace.get(placeOf(field, position + part.offset, part.term));
      if (terms.every(wordAt)) for (const part of terms) members.add(wordAt(part)!);
    }
    return members;
  }

  /** One long document and a large query can outlast a timeout. */
  private spend(steps: number): void {
    if ((this.steps += steps) < STEPS_PER_CHECK) return;
    this.steps = 0;
    this.checkpoint();
  }
}

/** The leaves that make the query match, or undefined if it does not. */
function reasonsFor(query: TextQuery, holds: (leaf: Leaf) => boolean): Leaf[] | undefined {
  if (query.kind === 'all') return [];
  if (query.kind !== 'compound') return holds(query) ? [query] : undefined;
  const must = query.must.map((part) => reasonsFor(part, holds));
  const should = query.should.map((part) => reasonsFor(part, holds)).filter((reasons) => reasons !== undefined);
  if (must.includes(undefined) || should.length < query.least) return undefined;
  if (query.mustNot.some((part) => reasonsFor(part, holds))) return undefined;
  return [...(must as Leaf[][]), ...should].flat();
}

function placeOf(field: string, position: number, term: Term): string {
  return `${position} ${term.length} ${term}${field}`;
}
