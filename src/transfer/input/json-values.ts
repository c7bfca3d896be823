import type { TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import type { InputRecord, JsonParser, Records } from './json-record.js';
import { CLOSE_ARRAY, COMMA, LINE_FEED, malformed, OPEN_ARRAY, SPACE, ValueScanner } from './json-scanner.js';
import { MAX_RECORD_CHARACTERS, recordTooLong } from './lines.js';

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

class ValueSplitter extends ValueScanner {
  private expected: Expected = 'start';
  /** The line on which the open value began, or 0 between values. */
  private valueLine = 0;
  private earlierText = '';

  constructor(private readonly found: (text: string, line: number) => void) {
    super();
  }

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
    if (this.isInsideValue) {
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
}

function adviceFor(expected: Expected, character: string): string {
  if (character === '/' || character === '#') return 'JSON has no comments: remove it.';
  if (character === '`') return 'Remove the code fence around the data.';
  if (expected === 'nothing') return 'The array has ended. If each line is a record, pass --format jsonl.';
  if (expected === 'separator') return 'A comma or "]" must follow an element.';
  return expected === 'element' && character === ']' ? 'Remove the comma before it.' : 'A value must come here.';
}
