import { LRUCache } from 'lru-cache';
import { failure } from '../../../errors/tuffet-error.js';
import { MISSING, type Value } from '../../../value/value.js';
import type { FunctionContext } from '../definition/definition.js';
import { indexOfText } from '../text/code-points.js';
import type { Verdict } from './comparison.js';

/** The text between two `%`: runs of literal text, with null for each `_`. */
type Segment = readonly (string | null)[];

const patterns = new LRUCache<string, Segment[]>({ maxSize: 1 << 20, sizeCalculation: (_, key) => key.length + 64 });

/** Splits a LIKE pattern at its `%`. The escape character makes the `%`, `_` or escape after it literal. */
export function parseLikePattern(pattern: string, escape = '\\'): Segment[] {
  const key = escape + pattern;
  const known = patterns.get(key);
  if (known) return known;
  const segments: (string | null)[][] = [[]];
  const characters = [...pattern];
  for (let at = 0; at < characters.length; at++) {
    const segment = segments[segments.length - 1];
    const escaped = characters[at] === escape && ['%', '_', escape].includes(characters[at + 1]);
    const character = characters[escaped ? ++at : at];
    if (!escaped && character === '%') segments.push([]);
    else if (!escaped && character === '_') segment.push(null);
    else segment.push((typeof segment.at(-1) === 'string' ? segment.pop()! : '') + character);
  }
  patterns.set(key, segments);
  return segments;
}

export function like(context: FunctionContext, text: Value, pattern: Value, escape: Value = '\\'): Verdict {
  if (text === MISSING || pattern === MISSING) return MISSING;
  if (typeof text !== 'string' || typeof pattern !== 'string' || typeof escape !== 'string') return null;
  if (escape.length !== 1 && [...escape].length !== 1)
    throw failure('evaluation', 'The ESCAPE of LIKE must be one character.');
  return matches(text, parseLikePattern(pattern, escape), context);
}

/** Places each segment at its earliest fit, which never needs undoing, so there is no backtracking. */
function matches(text: string, segments: readonly Segment[], context: FunctionContext): boolean {
  let at = endOfMatch(text, segments[0], 0);
  if (segments.length === 1) return at === text.length;
  for (let next = 1; next < segments.length - 1 && at >= 0; next++) at = endOfSearch(text, segments[next], at, context);
  const last = segments[segments.length - 1];
  const start = startOfTail(text, last);
  return at >= 0 && start >= at && endOfMatch(text, last, start) === text.length;
}

/** Where the segment ends if it fits at `start`, or -1. */
function endOfMatch(text: string, segment: Segment, start: number): number {
  let at = start;
  for (const part of segment) {
    if (part === null ? at >= text.length : !text.startsWith(part, at)) return -1;
    at += part?.length ?? (text.codePointAt(at)! > 0xffff ? 2 : 1);
  }
  return at;
}

function endOfSearch(text: string, segment: Segment, from: number, context: FunctionContext): number {
  const [lead] = segment;
  for (let start = from, tries = 1; start <= text.length; start += text.codePointAt(start)! > 0xffff ? 2 : 1) {
    if (typeof lead === 'string' && (start = indexOfText(text, lead, start)) < 0) break;
    const end = endOfMatch(text, segment, start);
    if (end >= 0) return end;
    if (tries++ % 4096 === 0) context.checkpoint();
  }
  return -1;
}

/** Where the segment would have to start to end with the text. */
function startOfTail(text: string, segment: Segment): number {
  let at = text.length;
  for (let index = segment.length - 1; index >= 0; index--) {
    at -= segment[index]?.length ?? (at >= 2 && text.codePointAt(at - 2)! > 0xffff ? 2 : 1);
  }
  return at;
}
