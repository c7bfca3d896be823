import { getField, MISSING, type Value } from './value.js';

const Byte = {
  quote: 0x22,
  comma: 0x2c,
  minus: 0x2d,
  zero: 0x30,
  openArray: 0x5b,
  backslash: 0x5c,
  closeArray: 0x5d,
  openObject: 0x7b,
  closeObject: 0x7d,
} as const;

/** Any integer of this many digits is exact as a double. */
const EXACT_DIGITS = 15;
const LONGEST_SHARED_STRING = 32;
const SHARED_BITS = 15;
/** Short strings by a hash of their bytes. A value that many documents repeat is then built, held and hashed once. */
const sharedStrings = new Array<string>(1 << SHARED_BITS).fill('');

/** A field on the way to one or more paths. */
interface Step {
  /** As JSON writes it, with both quotes. */
  readonly name: Buffer;
  /** The paths that pass through it or end at it: where each goes in the result, and what is left of it. */
  readonly paths: readonly (readonly [position: number, rest: readonly string[]])[];
  /** Undefined when a path ends here, so that the whole value is needed. */
  readonly inner: readonly Step[] | undefined;
}

/**
 * Reads a few fields of a JSON text and skips the rest, which is several times faster than parsing it.
 * The text must be as `JSON.stringify` writes it: valid, without spaces, and with no name repeated in an object.
 */
export class FieldPicker {
  private readonly steps: readonly Step[];
  private readonly values: Value[];

  /** No path may be empty. */
  constructor(paths: readonly (readonly string[])[]) {
    this.steps = stepsOf(paths.map((path, position) => [position, path]));
    this.values = paths.map(() => MISSING);
  }

  /** The value at each path, for the text from `start` to the end of `bytes`. The next call reuses the array. */
  pick(bytes: Buffer, start: number): readonly Value[] {
    const { values } = this;
    for (let at = 0; at < values.length; at++) values[at] = MISSING;
    if (bytes[start] === Byte.openObject) this.pickIn(bytes, start, this.steps, true);
    return values;
  }

  /** Gives the position after the object, unless it `mayStop` at its last wanted field. */
  private pickIn(bytes: Buffer, start: number, steps: readonly Step[], mayStop: boolean): number {
    let left = steps.length;
    let at = start + 1;
    while (bytes[at] === Byte.quote) {
      const step = stepNamedAt(bytes, at, steps);
      const valueAt = (step ? at + step.name.length : endOfString(bytes, at)) + 1;
      const isLast = step !== undefined && --left === 0 && mayStop;
      if (step?.inner && bytes[valueAt] === Byte.openObject) at = this.pickIn(bytes, valueAt, step.inner, isLast);
      else {
        at = endOfValue(bytes, valueAt);
        if (step && !step.inner) this.take(step, decode(bytes, valueAt, at));
      }
      if (isLast) break;
      if (bytes[at] === Byte.comma) at++;
    }
    return at + 1;
  }

  private take({ paths }: Step, value: Value): void {
    for (let at = 0; at < paths.length; at++) {
      const rest = paths[at][1];
      this.values[paths[at][0]] = rest.length === 0 ? value : rest.reduce(getField, value);
    }
  }
}

function stepsOf(all: Step['paths']): Step[] {
  return [...new Set(all.map(([, path]) => path[0]))].map((name) => {
    const paths = all.filter(([, path]) => path[0] === name).map(([at, path]) => [at, path.slice(1)] as const);
    const inner = paths.some(([, rest]) => rest.length === 0) ? undefined : stepsOf(paths);
    return { name: Buffer.from(JSON.stringify(name)), paths, inner };
  });
}

function stepNamedAt(bytes: Buffer, start: number, steps: readonly Step[]): Step | undefined {
  for (let candidate = 0; candidate < steps.length; candidate++) {
    const { name } = steps[candidate];
    let at = 1;
    while (at < name.length && name[at] === bytes[start + at]) at++;
    if (at === name.length) return steps[candidate];
  }
  return undefined;
}

function endOfString(bytes: Buffer, start: number): number {
  let at = start + 1;
  for (; at < bytes.length && bytes[at] !== Byte.quote; at++) if (bytes[at] === Byte.backslash) at++;
  return at + 1;
}

function endOfValue(bytes: Buffer, start: number): number {
  let at = start;
  for (let depth = 0; at < bytes.length;) {
    const byte = bytes[at];
    if (byte === Byte.quote) {
      at = endOfString(bytes, at);
      continue;
    }
    if (byte === Byte.openObject || byte === Byte.openArray) depth++;
    else if (byte === Byte.closeObject || byte === Byte.closeArray) depth--;
    if (depth < 0 || (depth === 0 && byte === Byte.comma)) break;
    at++;
  }
  return at;
}

function decode(bytes: Buffer, start: number, end: number): Value {
  const simple = bytes[start] === Byte.quote ? shortString(bytes, start + 1, end - 1) : shortInteger(bytes, start, end);
  return simple ?? (JSON.parse(bytes.toString('utf8', start, end)) as Value);
}

function shortInteger(bytes: Buffer, start: number, end: number): number | undefined {
  if (end - start > EXACT_DIGITS) return undefined;
  const isNegative = bytes[start] === Byte.minus;
  let value = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) {
    const digit = bytes[at] - Byte.zero;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  return isNegative ? -value : value;
}

/** Undefined unless it is ASCII without escapes. */
function shortString(bytes: Buffer, start: number, end: number): string | undefined {
  if (end - start > LONGEST_SHARED_STRING) return undefined;
  let hash = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] >= 0x80 || bytes[at] === Byte.backslash) return undefined;
    hash = Math.imul(hash + bytes[at], 0x9e3779b1);
  }
  const slot = hash >>> (32 - SHARED_BITS);
  if (!isSpelledBy(sharedStrings[slot], bytes, start, end)) sharedStrings[slot] = bytes.toString('latin1', start, end);
  return sharedStrings[slot];
}

function isSpelledBy(text: string, bytes: Buffer, start: number, end: number): boolean {
  if (text.length !== end - start) return false;
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) !== bytes[start + at]) return false;
  return true;
}
