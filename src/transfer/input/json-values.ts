import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { atLine } from '../wording.js';
import type { InputRecord, JsonParser, Records } from './json-record.js';
import { MAX_RECORD_CHARACTERS, recordTooLong } from './lines.js';

const [LINE_FEED, SPACE, QUOTE, COMMA, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [
  ...'\n ",\\[]{}',
].map((character) => character.charCodeAt(0));

/** What may come between values. `any` is for a file that is a series of values, with no array around them. */
type Expected = 'start' | 'firstElement' | 'element' | 'separator' | 'nothing' | 'any';

/** The elements of one array, or a series of values, however they are laid out on lines. */
export async function* readJsonValues(chunks: AsyncIterable<string>, parse: JsonParser): Records {
  let records: (InputRecord | TuffetError)[] = [];
  const splitter = new ValueSplitter((text, line) => records.push(parse(text, line)));
  try {
    for await (const chunk of chunks) {
      splitter.feed(chunk);
      yield records;
      records = [];
    }
    splitter.end();
  } catch (error) {
    yield records;
    throw error;
  }
  yield records;
}

/** Finds where each value ends by its brackets and quotes alone, and leaves the rest to the parser. */
class ValueSplitter {
  private expected: Expected = 'start';
  private line = 1;
  /** The line on which the open value began, or 0 between values. */
  private valueLine = 0;
  private earlierText = '';
  private depth = 0;
  private inString = false;
  private escaped = false;

  constructor(private readonly found: (text: string, line: number) => void) {}

  feed(chunk: string): void {
    for (let at = 0; at < chunk.length;) {
      if (this.valueLine === 0 && !this.startsValue(chunk, at)) {
        at++;
        continue;
      }
      this.valueLine ||= this.line;
      const end = this.endOfValue(chunk, at);
      this.earlierText += chunk.slice(at, end);
      if (this.earlierText.length > MAX_RECORD_CHARACTERS) throw recordTooLong(this.valueLine);
      if (end === undefined) return;
      this.finishValue();
      at = end;
    }
  }

  end(): void {
    const cutShort = 'It may have been cut short.';
    if (this.depth > 0 || this.inString) {
      throw malformed(this.valueLine, `The file ends inside the value that starts here. ${cutShort}`);
    }
    if (this.valueLine !== 0 && this.expected === 'any') this.finishValue();
    if (['start', 'nothing', 'any'].includes(this.expected)) return;
    throw malformed(this.line, `The file ends before the "]" that closes its array. ${cutShort}`);
  }

  private finishValue(): void {
    this.found(this.earlierText, this.valueLine);
    this.earlierText = '';
    this.valueLine = 0;
    if (this.expected !== 'any') this.expected = 'separator';
  }

  /** Takes a character between values. */
  private startsValue(chunk: string, at: number): boolean {
    const code = chunk.charCodeAt(at);
    const { expected } = this;
    if (code <= SPACE) this.line += Number(code === LINE_FEED);
    else if (expected === 'start' && code === OPEN_ARRAY) this.expected = 'firstElement';
    else if (expected === 'separator' && code === COMMA) this.expected = 'element';
    else if (code === CLOSE_ARRAY && (expected === 'separator' || expected === 'firstElement')) {
      this.expected = 'nothing';
    } else if (expected === 'separator' || expected === 'nothing' || /[,\]}/`#]/.test(chunk[at])) {
      const found = quote(chunk.slice(at, at + 20).split('\n')[0]);
      throw malformed(this.line, `${found} is out of place. ${adviceFor(expected, chunk[at])}`);
    } else {
      if (expected === 'start') this.expected = 'any';
      return true;
    }
    return false;
  }

  /** The offset after the open value, or undefined if it goes on in the next chunk. */
  private endOfValue(chunk: string, from: number): number | undefined {
    for (let at = from; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (this.inString) {
        if (code === LINE_FEED) throw malformed(this.line, 'A string is not closed. Write a line break in one as \\n.');
        if (this.escaped) this.escaped = false;
        else if (code === BACKSLASH) this.escaped = true;
        else if (code === QUOTE) this.inString = false;
      } else if (code === QUOTE) {
        this.inString = true;
      } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
        this.depth++;
      } else if (this.depth === 0) {
        if (code <= SPACE || code === COMMA || code === CLOSE_ARRAY) return at;
      } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
        if (--this.depth === 0) return at + 1;
      } else if (code === LINE_FEED) {
        this.line++;
      }
    }
    return undefined;
  }
}

function adviceFor(expected: Expected, character: string): string {
  if (character === '/' || character === '#') return 'JSON has no comments: remove it.';
  if (character === '`') return 'Remove the code fence around the data.';
  if (expected === 'nothing') return 'The array has ended. If each line is a record, pass --format jsonl.';
  if (expected === 'separator') return 'A comma or "]" must follow an element.';
  return expected === 'element' && character === ']' ? 'Remove the comma before it.' : 'A value must come here.';
}

function malformed(line: number, message: string): TuffetError {
  return atLine(line, failure('invalidJson', `Invalid JSON: ${message}`));
}
