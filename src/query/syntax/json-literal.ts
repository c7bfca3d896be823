import { MAX_NESTING, tooDeep } from '../../value/limits.js';
import { endOfString } from '../../value/parse-json.js';

const ATOM = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
// eslint-disable-next-line no-control-regex -- JSON strings hold no raw control characters
const SUSPECT = /[\\\x00-\x1f]/;

/** Finds the arrays and objects in a statement that are plain JSON, in time linear in the whole statement. */
export class JsonLiteralFinder {
  private at = 0;
  /** Where the brackets open that are already known to hold more than JSON. */
  private readonly notJson = new Set<number>();

  constructor(private readonly text: string) {}

  /** Where the JSON that opens at `start` ends, or undefined. `[1]` could be a subscript, so it is left alone. */
  endOf(start: number): number | undefined {
    if (this.notJson.delete(start)) return undefined;
    this.at = start;
    const members = this.container(0);
    this.notJson.delete(start);
    return members >= (this.text[start] === '[' ? 2 : 1) ? this.at : undefined;
  }

  /** The number of members, or -1. */
  private container(depth: number): number {
    if (depth >= MAX_NESTING) throw tooDeep('The statement', this.at);
    const start = this.at++;
    const isObject = this.text[start] === '{';
    const close = isObject ? '}' : ']';
    if (this.take(close)) return 0;
    for (let members = 1; (!isObject || (this.string() && this.take(':'))) && this.value(depth); members++) {
      if (this.take(close)) return members;
      if (!this.take(',')) break;
    }
    this.notJson.add(start);
    return -1;
  }

  private value(depth: number): boolean {
    const first = this.peek();
    if (first === '[' || first === '{') return this.container(depth + 1) >= 0;
    if (first === '"') return this.string();
    ATOM.lastIndex = this.at;
    if (!ATOM.test(this.text)) return false;
    this.at = ATOM.lastIndex;
    return true;
  }

  private string(): boolean {
    if (this.peek() !== '"') return false;
    const literal = this.text.slice(this.at, (this.at = endOfString(this.text, this.at)));
    try {
      if (SUSPECT.test(literal)) JSON.parse(literal);
      return true;
    } catch {
      return false;
    }
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private peek(): string | undefined {
    const { text } = this;
    while (text[this.at] === ' ' || text[this.at] === '\n' || text[this.at] === '\t' || text[this.at] === '\r')
      this.at++;
    return text[this.at];
  }
}
