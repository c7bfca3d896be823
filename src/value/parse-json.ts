import { failure, messageOf } from '../errors/tuffet-error.js';
import { MAX_NESTING, tooDeep } from './limits.js';
import { parseNumber } from './numbers.js';
import { setField, type MutableObject, type Value } from './value.js';

/** Text that `JSON.parse` may round: an integer of 16 digits or more, outside a fraction. */
const LONG_INTEGER = /(?:^|[\s,:[])-?\d{16}/;

/** Parses JSON and keeps 64-bit integers exact. Refuses nesting past the limit, not counting `outerLevels`. */
export function parseJson(text: string, outerLevels = 0): Value {
  if (nestsTooDeeply(text, outerLevels)) throw tooDeep('The JSON text');
  let value: Value;
  try {
    value = JSON.parse(text) as Value;
  } catch (cause) {
    throw failure('invalidJson', `Invalid JSON: ${messageOf(cause)}`, { cause });
  }
  return LONG_INTEGER.test(text) ? parseValidJson(text) : value;
}

function nestsTooDeeply(text: string, outerLevels: number): boolean {
  if (text.length <= 2 * MAX_NESTING) return false;
  let depth = -outerLevels;
  for (let at = 0; at < text.length && depth <= MAX_NESTING; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at) - 1;
    else if (character === '[' || character === '{') depth++;
    else if (character === ']' || character === '}') depth--;
  }
  return depth > MAX_NESTING;
}

/** The offset after the string literal that opens at `start`, or past the text's end if it never closes. */
export function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text[end - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return end + 1;
  }
  return text.length + 1;
}

/** Parses text that is known to be valid JSON, with exact integers. Node 20's `JSON.parse` hides the digits. */
export function parseValidJson(text: string): Value {
  const atom = /[^\s,\]}]+/y;
  let at = 0;

  function peek(): string {
    while (text[at] === ',' || text[at] === ':' || text.charCodeAt(at) <= 0x20) at++;
    return text[at];
  }

  function read(): Value {
    const first = peek();
    if (first === '"') return JSON.parse(text.slice(at, (at = endOfString(text, at)))) as string;
    if (first === '[' || first === '{') {
      at++;
      const container = first === '[' ? readElements() : readFields();
      at++;
      return container;
    }
    atom.lastIndex = at;
    const word = atom.exec(text)![0];
    at += word.length;
    return first === 't' ? true : first === 'f' ? false : first === 'n' ? null : parseNumber(word);
  }

  function readElements(): Value[] {
    const elements: Value[] = [];
    while (peek() !== ']') elements.push(read());
    return elements;
  }

  function readFields(): MutableObject {
    const object: MutableObject = {};
    while (peek() !== '}') setField(object, read() as string, read());
    return object;
  }

  return read();
}
