import { failure } from '../../errors/tuffet-error.js';
import { MAX_STATEMENT_BYTES, MIB } from '../../value/limits.js';

export interface SourceStatement {
  /** From its first word, and without its semicolon. */
  readonly text: string;
  readonly line: number;
}

/** What matters in code, in a block comment, and inside each kind of quote. A doubled quote closes and opens again. */
const MARKS = {
  code: /--.*|\/\*|['"`;]|[^\s'"`;/-]+|[/-]/gs,
  '/*': /\*\//g,
  "'": /\\.|'/gs,
  '"': /\\.|"/gs,
  '`': /\\.|`/gs,
};

/** Cuts lines into statements at each semicolon that is outside quotes and comments. */
export class Splitter {
  private inside: keyof typeof MARKS = 'code';
  private text = '';
  /** Where the unfinished statement began, or 0 if there is none. */
  private startLine = 0;

  /** The statement so far. */
  get unfinished(): string {
    return this.text;
  }

  get isBetweenStatements(): boolean {
    return this.startLine === 0 && this.inside === 'code';
  }

  /** The statements that this line completes. */
  push(line: string, number: number): SourceStatement[] {
    const finished: SourceStatement[] = [];
    let from = 0;
    for (let match = this.find(line, 0); match; match = this.find(line, match.index + match[0].length)) {
      const [mark] = match;
      if (this.inside !== 'code') {
        if (!mark.startsWith('\\')) this.inside = 'code';
      } else if (mark === ';') {
        if (this.startLine !== 0)
          finished.push({ text: this.text + line.slice(from, match.index), line: this.startLine });
        this.reset();
      } else if (!mark.startsWith('--')) {
        if (mark !== '/*' && this.startLine === 0) {
          this.startLine = number;
          from = match.index;
        }
        if (mark === '/*' || mark === "'" || mark === '"' || mark === '`') this.inside = mark;
      }
    }
    if (this.startLine !== 0) this.text += `${line.slice(from)}\n`;
    if (this.text.length <= MAX_STATEMENT_BYTES) return finished;
    const problem = `The statement on line ${this.startLine} is longer than the limit of ${MAX_STATEMENT_BYTES / MIB} MiB.`;
    throw failure('limitExceeded', `${problem} Look for a missing semicolon or quote.`);
  }

  /** The last statement needs no semicolon. */
  end(): SourceStatement[] {
    const { text, startLine, inside } = this;
    this.reset();
    if (startLine !== 0) return [{ text: text.trimEnd(), line: startLine }];
    if (inside === 'code') return [];
    throw failure('syntax', 'Syntax error: the input ends inside a comment. Close it with */.');
  }

  reset(): void {
    this.inside = 'code';
    this.text = '';
    this.startLine = 0;
  }

  private find(line: string, from: number): RegExpExecArray | null {
    const pattern = MARKS[this.inside];
    pattern.lastIndex = from;
    return pattern.exec(line);
  }
}
