import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { atLine } from '../wording.js';

export const LINE_FEED = 0x0a;
export const SPACE = 0x20;
export const COMMA = 0x2c;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/** Finds where a value ends by its brackets and quotes alone, across chunks, and leaves the rest to the parser. */
export class ValueScanner {
  line = 1;
  private depth = 0;
  private inString = false;
  private escaped = false;

  protected get isInsideValue(): boolean {
    return this.depth > 0 || this.inString;
  }

  /** The offset after the open value, or undefined if it goes on in the next chunk. */
  protected endOfValue(chunk: string, from: number): number | undefined {
    for (let at = from; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (this.inString) {
        if (code === LINE_FEED) throw malformed(this.line, 'A string is not closed. Write a line break in one as \\n.');
        if (this.escaped) this.escaped = false;
        else if (code === BACKSLASH) this.escaped = true;
        else if (code === QUOTE) {
          this.inString = false;
          if (this.depth === 0) return at + 1;
        }
      } else if (code === QUOTE) {
        this.inString = true;
      } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
        this.depth++;
      } else if (this.depth === 0) {
        if (code <= SPACE || code === COMMA || code === CLOSE_ARRAY || code === CLOSE_OBJECT) return at;
      } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
        if (--this.depth === 0) return at + 1;
      } else if (code === LINE_FEED) {
        this.line++;
      }
    }
    return undefined;
  }
}

export function malformed(line: number, message: string): TuffetError {
  return atLine(line, failure('invalidJson', `Invalid JSON: ${message}`));
}
