import { CharacterSet, escapedSet, memberText, posixSet, propertySet, type Member } from './character-set.js';
import { InvalidPattern } from './tree.js';

const CONTROLS = new Map(Object.entries({ a: 7, b: 8, e: 27, f: 12, n: 10, r: 13, t: 9 }));

/** Reads the parts of a pattern that stand for one character: literals, escapes and classes. */
export class Scanner {
  private at = 0;
  /** Between `\Q` and `\E`, where every character stands for itself. */
  quoting = false;

  constructor(private readonly source: string) {}

  get isDone(): boolean {
    return this.at >= this.source.length;
  }

  sees(text: string): boolean {
    return !this.quoting && this.source.startsWith(text, this.at);
  }

  take(text: string): boolean {
    if (!this.sees(text)) return false;
    this.at += text.length;
    return true;
  }

  /** Consumes a match of a sticky expression, if `accept` agrees. */
  match(expression: RegExp, accept?: (match: RegExpExecArray) => boolean): RegExpExecArray | undefined {
    expression.lastIndex = this.at;
    const match = this.quoting ? null : expression.exec(this.source);
    if (!match || accept?.(match) === false) return undefined;
    this.at = expression.lastIndex;
    return match;
  }

  /** Steps over `\Q` and `\E`. True if there was one. */
  skipQuoteMarks(): boolean {
    const start = this.at;
    for (; ; this.at += 2) {
      if (this.source.startsWith('\\E', this.at)) this.quoting = false;
      else if (this.sees('\\Q')) this.quoting = true;
      else return this.at > start;
    }
  }

  /** A literal character, or an escape for a character or a set. */
  member(): Member {
    if (!this.take('\\')) return this.codePoint();
    const hex = this.match(/x\{([\da-f]+)\}|x([\da-f]{0,2})|u([\da-f]{4})/iy, ([text]) => text >= 'a');
    if (hex) return checked(parseInt(hex[1] ?? hex[3] ?? (hex[2] || '0'), 16));
    const octal = this.match(/o\{([0-7]+)\}|([0-7]{1,3})/y);
    if (octal) return checked(parseInt(octal[1] ?? octal[2], 8));
    const control = this.match(/c([ -~])/y);
    if (control) return control[1].toUpperCase().charCodeAt(0) ^ 64;
    const property = this.match(/([pP])(?:\{(\^?)([^}]{1,64})\}|([A-Za-z]))/y);
    if (property) return propertySet(property[3] ?? property[4], (property[1] === 'P') !== (property[2] === '^'));
    const letter = this.match(/[A-Za-z]/y)?.[0];
    if (letter === undefined) return this.codePoint();
    const member = CONTROLS.get(letter) ?? escapedSet(letter);
    if (member === undefined) throw new InvalidPattern(`the escape \\${letter} is unknown or incomplete`);
    return member;
  }

  /** The rest of a class, after its `[`. */
  characterClass(ignoreCase: boolean): CharacterSet {
    const parts = { listed: '', named: '', negated: this.take('^'), ignoreCase };
    const named = new Set<string>();
    this.skipQuoteMarks();
    do {
      const first = this.classMember(ignoreCase);
      if (typeof first === 'string') named.add(first);
      else if (this.sees('-]') || !this.take('-')) parts.listed += memberText(first);
      else {
        this.skipQuoteMarks();
        const last = this.classMember(ignoreCase);
        if (typeof last === 'string' || last < first) throw new InvalidPattern('a range in a class is out of order');
        parts.listed += `${memberText(first)}-${memberText(last)}`;
      }
    } while (!this.take(']'));
    return new CharacterSet({ ...parts, named: [...named].join('') });
  }

  private classMember(ignoreCase: boolean): Member {
    if (this.isDone) throw new InvalidPattern('a [ is not closed');
    const posix = this.match(/\[:(\^?)([a-z]{1,16}):\]/y);
    const name = ignoreCase ? posix?.[2].replace(/^(?:lower|upper)$/, 'alpha') : posix?.[2];
    const member = name ? posixSet(name, posix?.[1] === '^') : this.member();
    this.skipQuoteMarks();
    return member;
  }

  private codePoint(): number {
    const codePoint = this.source.codePointAt(this.at);
    if (codePoint === undefined) throw new InvalidPattern('it ends with a backslash');
    this.at += codePoint > 0xffff ? 2 : 1;
    return codePoint;
  }
}

function checked(codePoint: number): number {
  if (codePoint > 0x10ffff) throw new InvalidPattern('a character code is beyond Unicode');
  return codePoint;
}
