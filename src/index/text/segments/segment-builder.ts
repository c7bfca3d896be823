import type { Bytes } from '../../../value/bytes.js';
import type { Value } from '../../../value/value.js';
import { fieldsOf, type Analyzer } from '../analysis/analyzer.js';
import { EVERY_FIELD } from '../analysis/mapping.js';
import { keyTerm, type Term } from '../analysis/terms.js';
import type { FieldTotals, SegmentInfo } from './layout.js';
import type { Pause, SegmentWriter } from './segment-writer.js';
import { IntList } from './varints.js';

const MOST_OCCURRENCES = 2 ** 19;
const MOST_DOCUMENTS = 2 ** 15;
const TERMS_PER_PAUSE = 256;
const LEAST_FOR_RADIX_SORT = 256;
/** Two 32-bit words. */
const RADIX_BYTES = 8;

/** How the documents of an index become terms. */
export interface Mapping {
  readonly analyzer: Analyzer;
  readonly paths: readonly string[];
}

/** The changes to the totals of fields. */
export class Totals extends Map<string, FieldTotals> {
  count(field: string, words: number, sign: 1 | -1): void {
    if (words === 0) return;
    const totals = this.get(field) ?? { documents: 0, words: 0 };
    totals.documents += sign;
    totals.words += sign * words;
    this.set(field, totals);
  }
}

/** Inverts documents in memory, and writes them as one segment. */
export class SegmentBuilder {
  private readonly termNumbers = new Map<Term, number>();
  /** For each occurrence of a term: its number, its cell, and its position. */
  private readonly occurrences = new IntList();
  /** A cell is one field of one document: the document, the field, and its count of words. */
  private readonly cells = new IntList();
  private documents = 0;

  /** With `keeps`, the segment has only some terms. */
  constructor(
    private readonly writer: SegmentWriter,
    private readonly mapping: Mapping,
    private readonly totals: Totals,
    private readonly keeps?: (term: Term) => boolean,
  ) {}

  get isFull(): boolean {
    return this.occurrences.length >= 3 * MOST_OCCURRENCES || this.documents >= MOST_DOCUMENTS;
  }

  add(key: Bytes, content: Value): void {
    const { writer, cells } = this;
    const document = writer.addDocument(key);
    const endCell = (field: string, words: number): void => {
      cells.push(document);
      cells.push(writer.numberOfField(field));
      cells.push(words);
    };
    this.documents++;
    // The key is a term too, by which a later write finds the document.
    this.occur(keyTerm(key), 0);
    endCell(EVERY_FIELD, 0);
    for (const [field, values] of fieldsOf(content, this.mapping.paths)) {
      const words = this.mapping.analyzer.analyzeField(values, this.occur);
      this.totals.count(field, words, 1);
      endCell(field, words);
    }
  }

  async finish(pause: Pause): Promise<SegmentInfo> {
    const { writer, termNumbers } = this;
    const { postings } = writer;
    const cells = this.cells.items;
    const { starts, places } = this.byTerm();
    const terms = [...termNumbers.keys()];
    const order = orderOf(terms);
    for (let rank = 0; rank < terms.length; rank++) {
      const number = order[rank];
      for (let at = starts[number], end = starts[number + 1]; at < end;) {
        const cell = places[2 * at];
        const first = at;
        for (let previous = 0; at < end && places[2 * at] === cell; previous = places[2 * at++ + 1]) {
          postings.positions.number(places[2 * at + 1] - previous);
        }
        postings.add(cells[cell], at - first, cells[cell + 1], cells[cell + 2]);
      }
      writer.addTerm(terms[number]);
      if (rank % TERMS_PER_PAUSE === TERMS_PER_PAUSE - 1) await pause();
    }
    return writer.finish();
  }

  private readonly occur = (term: Term, position: number): void => {
    const { termNumbers, occurrences } = this;
    let number = termNumbers.get(term);
    if (number === undefined) {
      // A segment must have a term, so the first always stays.
      if (this.keeps && !this.keeps(term) && termNumbers.size > 0) return;
      termNumbers.set(term, (number = termNumbers.size));
    }
    occurrences.push(number);
    occurrences.push(this.cells.length);
    occurrences.push(position);
  };

  /** A counting sort: the cell and position of each occurrence, and where those of each term start. */
  private byTerm(): { starts: Int32Array; places: Int32Array } {
    const { items, length } = this.occurrences;
    const starts = new Int32Array(this.termNumbers.size + 2);
    for (let at = 0; at < length; at += 3) starts[items[at] + 2]++;
    for (let term = 2; term < starts.length; term++) starts[term] += starts[term - 1];
    const places = new Int32Array((length / 3) * 2);
    for (let at = 0; at < length; at += 3) {
      const place = 2 * starts[items[at] + 1]++;
      places[place] = items[at + 1];
      places[place + 1] = items[at + 2];
    }
    return { starts, places };
  }
}

/** The indexes of the terms, in order. A radix sort by their first bytes leaves few strings to compare. */
function orderOf(terms: readonly Term[]): Int32Array {
  const byTerm = (a: number, b: number): number => (terms[a] < terms[b] ? -1 : 1);
  let order = new Int32Array(terms.length).map((_, at) => at);
  if (terms.length < LEAST_FOR_RADIX_SORT) return order.sort(byTerm);
  const heads = new Uint8Array(terms.length * RADIX_BYTES);
  terms.forEach((term, at) => {
    for (let byte = Math.min(term.length, RADIX_BYTES); byte-- > 0;)
      heads[at * RADIX_BYTES + byte] = term.charCodeAt(byte);
  });
  let spare = new Int32Array(terms.length);
  for (let byte = RADIX_BYTES; byte-- > 0; [order, spare] = [spare, order]) {
    const starts = new Int32Array(257);
    for (let at = byte; at < heads.length; at += RADIX_BYTES) starts[heads[at] + 1]++;
    for (let value = 1; value < starts.length; value++) starts[value] += starts[value - 1];
    for (let at = 0; at < order.length; at++) spare[starts[heads[order[at] * RADIX_BYTES + byte]]++] = order[at];
  }
  const words = new Uint32Array(heads.buffer);
  const isTied = (a: number, b: number): boolean =>
    words[2 * a] === words[2 * b] && words[2 * a + 1] === words[2 * b + 1];
  for (let start = 0, end = 1; start < order.length; start = end++) {
    while (end < order.length && isTied(order[start], order[end])) end++;
    if (end - start > 1) order.subarray(start, end).sort(byTerm);
  }
  return order;
}
