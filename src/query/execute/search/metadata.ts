import { fieldsOf, type FieldValue } from '../../../index/text/analysis/analyzer.js';
import { isWithin } from '../../../index/text/analysis/mapping.js';
import { TermType, wordOf } from '../../../index/text/analysis/terms.js';
import type { Occurrence } from '../../../index/text/search/match-document.js';
import { firstWhere } from '../../../value/first-where.js';
import { setField, type MutableObject, type Value, type ValueObject } from '../../../value/value.js';
import type { Highlight, SearchRequest } from './request.js';

const ELLIPSIS = '…';
/** How far the edge of a fragment moves to fall between words. */
const LONGEST_CUT = 20;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&#34;', "'": '&#39;' };

/** Each style makes the document's own text inert before it marks any. */
const STYLES = {
  html: { open: '<mark>', close: '</mark>', escape: (text: string) => text.replace(/[&<>"']/g, (it) => ENTITIES[it]) },
  ansi: { open: '\x1b[43m', close: '\x1b[0m', escape: (text: string) => text.replace(/(?![\n\t])\p{Cc}/gu, '\ufffd') },
};

/** What SEARCH_META has beside the key and the score. `found` are the occurrences that made the document match. */
export function metadataOf(
  { includesLocations, highlight, fields }: SearchRequest,
  document: Value,
  indexedPaths: readonly string[],
  found: readonly Occurrence[],
): ValueObject {
  const metadata: MutableObject = {};
  const byField = groupBy(distinctWords(found), ({ field }) => field);
  if (includesLocations || highlight) metadata.locations = objectOf(byField, locationsOf);
  if (highlight) {
    const isWanted = (field: string): boolean => highlight.fields?.some((path) => isWithin(field, path)) ?? true;
    const wanted = [...byField].filter(([field]) => isWanted(field));
    metadata.fragments = objectOf(wanted, (occurrences) => [bestFragment(occurrences, highlight)]);
  }
  if (fields?.length) {
    const values = fieldsOf(
      document,
      fields.flatMap((name) => (name === '*' ? indexedPaths : name)),
    );
    metadata.fields = objectOf(values, (all) => (all.length === 1 ? all[0].value : all.map(({ value }) => value)));
  }
  return metadata;
}

/** In the order of the text. Two clauses may have found the same word. */
function distinctWords(found: readonly Occurrence[]): Occurrence[] {
  const words = found.filter(({ term }) => term[0] === TermType.word);
  const byPlace = new Map(words.map((each) => [`${each.position} ${each.end} ${each.field}`, each]));
  return [...byPlace.values()].sort((a, b) => a.position - b.position || a.end - b.end);
}

function valueOf({ values, position }: Occurrence): FieldValue {
  return values[firstWhere(values.length, (at) => values[at].position > position) - 1];
}

function locationsOf(occurrences: readonly Occurrence[]): ValueObject {
  const locationOf = (occurrence: Occurrence): ValueObject => {
    const { elements, position } = valueOf(occurrence);
    const { start, end } = occurrence;
    return { pos: occurrence.position - position + 1, start, end, array_positions: elements.length ? elements : null };
  };
  return objectOf(
    groupBy(occurrences, ({ term }) => wordOf(term)),
    (some) => some.map(locationOf),
  );
}

/** The stretch of one value that has the most different terms, and then the most occurrences. */
function bestFragment(occurrences: readonly Occurrence[], { length, style }: Highlight): string {
  let best = { merit: 0, first: 0, end: 0, among: occurrences };
  for (const among of groupBy(occurrences, valueOf).values()) {
    const counts = new Map<string, number>();
    for (let first = 0, end = 0; first < among.length; first++) {
      for (; end === first || (end < among.length && among[end].end - among[first].start <= length); end++) {
        counts.set(among[end].term, (counts.get(among[end].term) ?? 0) + 1);
      }
      const merit = counts.size + (end - first) / (occurrences.length + 1);
      if (merit > best.merit) best = { merit, first, end, among };
      const { term } = among[first];
      if (counts.get(term) === 1) counts.delete(term);
      else counts.set(term, counts.get(term)! - 1);
    }
  }
  const { among, first, end } = best;
  const text = valueOf(among[0]).value as string;
  const [from, to] = stretchAround(text, among[first].start, among[end - 1].end, length);
  const inside = among.filter((each) => each.start >= from && each.end <= to);
  return (from > 0 ? ELLIPSIS : '') + marked(text, from, to, inside, style) + (to < text.length ? ELLIPSIS : '');
}

function stretchAround(text: string, start: number, end: number, length: number): [from: number, to: number] {
  if (text.length <= length) return [0, text.length];
  const spare = Math.max(length - (end - start), 0);
  let from = Math.max(Math.min(start - (spare >> 1), text.length - (end - start) - spare), 0);
  let to = Math.min(from + (end - start) + spare, text.length);
  const firstSpace = from > 0 ? text.indexOf(' ', from - 1) : -1;
  if (firstSpace >= 0 && firstSpace < Math.min(start, from + LONGEST_CUT)) from = firstSpace + 1;
  const lastSpace = to < text.length ? text.lastIndexOf(' ', to) : -1;
  if (lastSpace >= Math.max(end, to - LONGEST_CUT)) to = lastSpace;
  const splitsPair = (at: number): boolean => at > 0 && text.codePointAt(at - 1)! > 0xffff;
  return [from - Number(splitsPair(from)), to + Number(splitsPair(to))];
}

function marked(
  text: string,
  from: number,
  to: number,
  words: readonly Occurrence[],
  style: Highlight['style'],
): string {
  const { open, close, escape } = STYLES[style];
  let result = '';
  let done = from;
  for (let at = 0; at < words.length;) {
    const { start } = words[at];
    let { end } = words[at++];
    // Pairs of characters overlap.
    for (; at < words.length && words[at].start <= end; at++) end = Math.max(end, words[at].end);
    result += escape(text.slice(done, start)) + open + escape(text.slice(start, end)) + close;
    done = end;
  }
  return result + escape(text.slice(done, to));
}

function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

function objectOf<T>(entries: Iterable<readonly [string, T]>, convert: (value: T) => Value): ValueObject {
  const object: MutableObject = {};
  for (const [name, value] of entries) setField(object, name, convert(value));
  return object;
}
