import { MAX_NESTING, tooDeep } from '../../../../../value/limits.js';
import { CharacterSet, type Member } from './character-set.js';
import { Scanner } from './scanner.js';
import { EMPTY, InvalidPattern, NEVER, type Anchor, type GroupReference, type Pattern } from './tree.js';

const MAX_COUNT = 65_535;

const ESCAPED_ANCHORS: Record<string, Anchor> = {
  A: 'textStart',
  G: 'textStart',
  z: 'textEnd',
  Z: 'lastLineEnd',
  b: 'wordBoundary',
  B: 'notWordBoundary',
};

const NOT_NEWLINE = '[^\\n]';
const ANYTHING = '\\p{Any}';

/** The patterns that escapes stand for when they match something other than one character. */
const ESCAPED_PATTERNS: Record<string, string> = {
  K: '',
  N: '(?-s:.)',
  R: '(?>\\r\\n|\\v)',
  X: '(?>\\r\\n|(?s:.)(?:\\x{200d}\\p{Extended_Pictographic}|[\\p{M}\\p{Emoji_Modifier}\\x{200d}])*)',
};

/** Parses PCRE's syntax, apart from its backtracking verbs and callouts. */
export class Parser {
  groupCount = 0;
  readonly groupNames = new Map<string, number>();
  /** The body of each group, by number. */
  readonly groups: Pattern[] = [];
  private readonly scanner: Scanner;
  private readonly characters = new Map<string, Pattern>();
  private flags: ReadonlySet<string>;
  private depth = 0;

  constructor(source: string, modifiers: string) {
    this.scanner = new Scanner(source);
    this.flags = new Set(modifiers);
  }

  parse(): Pattern {
    this.scanner.match(/\(\*UTF8?\)/y);
    const pattern = choiceOf(this.branches());
    if (!this.scanner.isDone) throw new InvalidPattern('a ) has no (');
    return (this.groups[0] = pattern);
  }

  /** With `sharesNumbers`, the groups of each branch are numbered from the same start. */
  private branches(sharesNumbers = false): Pattern[] {
    const branches: Pattern[] = [];
    const firstCount = this.groupCount;
    let highestCount = firstCount;
    do {
      if (sharesNumbers) this.groupCount = firstCount;
      const parts: Pattern[] = [];
      while (this.skipLayout() && !this.scanner.sees('|') && !this.scanner.sees(')')) {
        parts.push(this.repeated(this.atom()));
      }
      branches.push(parts.length === 1 ? parts[0] : { kind: 'sequence', parts });
      highestCount = Math.max(highestCount, this.groupCount);
    } while (this.scanner.take('|'));
    this.groupCount = highestCount;
    return branches;
  }

  /** Steps over what means nothing. False at the end of the pattern. */
  private skipLayout(): boolean {
    const { scanner } = this;
    const layout = this.flags.has('x') ? /\(\?#[^)]*\)|[ \t\n\f\r]+|#[^\n]*/y : /\(\?#[^)]*\)/y;
    while (scanner.skipQuoteMarks() || scanner.match(layout));
    return !scanner.isDone;
  }

  private count(): readonly [min: number, max: number] | undefined {
    const found = this.scanner.match(/[*+?]|\{(\d+)(?:(,)(\d*))?\}/y);
    if (!found) return undefined;
    const [text, low, comma, high] = found;
    if (text.length === 1) return [text === '+' ? 1 : 0, text === '?' ? 1 : Infinity];
    const min = Number(low);
    const max = high ? Number(high) : comma ? Infinity : Number(low);
    if (min > max || Number(high || low) > MAX_COUNT) throw new InvalidPattern('a count is too large or out of order');
    return [min, max];
  }

  private repeated(body: Pattern): Pattern {
    this.skipLayout();
    const count = this.count();
    if (!count) return body;
    this.skipLayout();
    const manner = this.scanner.match(/[?+]/y)?.[0];
    const lazy = manner !== '+' && (manner === '?') !== this.flags.has('U');
    const repeat: Pattern = { kind: 'repeat', body, min: count[0], max: count[1], lazy };
    return manner === '+' ? { kind: 'atomic', body: repeat } : repeat;
  }

  private atom(): Pattern {
    const { scanner, flags } = this;
    if (this.count()) throw new InvalidPattern('a quantifier has nothing to repeat');
    if (scanner.take('(')) return this.group();
    if (scanner.take('[')) return { kind: 'character', set: scanner.characterClass(flags.has('i')) };
    if (scanner.take('.')) return this.character(flags.has('s') ? ANYTHING : NOT_NEWLINE);
    if (scanner.take('^')) return { kind: 'anchor', anchor: flags.has('m') ? 'lineStart' : 'textStart' };
    if (scanner.take('$')) return { kind: 'anchor', anchor: flags.has('m') ? 'lineEnd' : 'lastLineEnd' };
    return (scanner.sees('\\') && this.escape()) || this.character(scanner.member());
  }

  private character(member: Member): Pattern {
    const ignoreCase = this.flags.has('i');
    const key = `${ignoreCase} ${member}`;
    if (!this.characters.has(key)) {
      this.characters.set(key, { kind: 'character', set: CharacterSet.of(member, ignoreCase) });
    }
    return this.characters.get(key)!;
  }

  /** Undefined for an escape that stands for one character. */
  private escape(): Pattern | undefined {
    const { scanner } = this;
    const anchor = scanner.match(/\\([AGzZbB])/y);
    if (anchor) return { kind: 'anchor', anchor: ESCAPED_ANCHORS[anchor[1]] };
    const shorthand = scanner.match(/\\([KNRX])/y);
    if (shorthand) return shorthandPattern(shorthand[1]);
    const call = scanner.match(/\\g[<']([-+]?\w+)[>']/y);
    if (call) return { kind: 'call', group: this.reference(call[1]) };
    // From \10 on, digits are an octal character code unless that many groups have begun.
    const reference =
      scanner.match(/\\([1-9]\d*)/y, ([, digits]) => Number(digits) <= Math.max(9, this.groupCount)) ??
      scanner.match(/\\g(-?\d+)/y) ??
      scanner.match(/\\(?:g\{|k[<'{])(-?\w+)[>'}]/y);
    return reference && this.backreference(reference[1]);
  }

  private backreference(name: string): Pattern {
    return { kind: 'backreference', group: this.reference(name), ignoreCase: this.flags.has('i') };
  }

  /** A name, a number, or a signed number that counts groups from here. */
  private reference(text: string): GroupReference {
    if (!/^[-+]?\d+$/.test(text)) return text;
    if (!/^[-+]/.test(text)) return Number(text);
    return this.groupCount + Number(text) + (text.startsWith('-') ? 1 : 0) || text;
  }

  /** The rest of a group, after its `(`. */
  private group(): Pattern {
    const { scanner } = this;
    if (scanner.match(/\*F(?:AIL)?\)/y)) return NEVER;
    if (scanner.sees('*')) throw new InvalidPattern('verbs such as (*SKIP) are not supported');
    if (!scanner.take('?')) return this.capture();
    const look = scanner.match(/(<?)([=!])/y);
    if (look) return { kind: 'look', behind: look[1] === '<', negated: look[2] === '!', body: this.body() };
    if (scanner.take('>')) return { kind: 'atomic', body: this.body() };
    if (scanner.take('|')) return choiceOf(this.enclosedBranches(true));
    if (scanner.take('(')) return this.conditional();
    const named = scanner.match(/P?<([A-Za-z_]\w*)>|'([A-Za-z_]\w*)'/y);
    if (named) return this.capture(named[1] ?? named[2]);
    const reference = scanner.match(/P=(\w+)\)/y);
    if (reference) return this.backreference(reference[1]);
    const call = scanner.match(/(?:R|([-+]?\d+)|(?:&|P>)(\w+))\)/y);
    if (call) return { kind: 'call', group: this.reference(call[1] ?? call[2] ?? '0') };
    return this.flagGroup();
  }

  /** `(?i-s:…)`, or `(?i)`, which lasts to the end of the group that it is in. */
  private flagGroup(): Pattern {
    const found = this.scanner.match(/([imsxU]*)(?:-([imsxU]*))?([:)])/y);
    if (!found) throw new InvalidPattern('what follows a (? is not a known kind of group');
    const [, on, off = '', ending] = found;
    const outer = this.flags;
    this.flags = new Set([...outer, ...on].filter((flag) => !off.includes(flag)));
    if (ending === ')') return EMPTY;
    const body = this.body();
    this.flags = outer;
    return body;
  }

  private capture(name?: string): Pattern {
    const group = ++this.groupCount;
    if (name !== undefined) {
      if ((this.groupNames.get(name) ?? group) !== group) throw new InvalidPattern('two groups have the same name');
      this.groupNames.set(name, group);
    }
    const body = this.body();
    this.groups[group] ??= body;
    return { kind: 'capture', group, body };
  }

  /** The rest of `(?(condition)yes|no)`, after its second `(`. */
  private conditional(): Pattern {
    const name = this.scanner.match(/[<']?([-+]?\w+)[>']?\)/y)?.[1];
    if (name === undefined && !['?=', '?!', '?<=', '?<!'].some((start) => this.scanner.sees(start))) {
      throw new InvalidPattern('a condition must be a group or a lookaround');
    }
    const condition: Pattern =
      name === undefined
        ? this.group()
        : name === 'DEFINE'
          ? NEVER
          : { kind: 'hasCaptured', group: this.reference(name) };
    const [yes, no = EMPTY, ...more] = this.enclosedBranches();
    if (more.length > 0) throw new InvalidPattern('a conditional group has more than two branches');
    return { kind: 'conditional', condition, yes, no };
  }

  private body(): Pattern {
    return choiceOf(this.enclosedBranches());
  }

  private enclosedBranches(sharesNumbers = false): Pattern[] {
    if (++this.depth > MAX_NESTING) throw tooDeep('The regular expression');
    const { flags } = this;
    const branches = this.branches(sharesNumbers);
    if (!this.scanner.take(')')) throw new InvalidPattern('a ( is not closed');
    this.flags = flags;
    this.depth--;
    return branches;
  }
}

const shorthands = new Map<string, Pattern>();

function shorthandPattern(letter: string): Pattern {
  if (!shorthands.has(letter)) shorthands.set(letter, new Parser(ESCAPED_PATTERNS[letter], '').parse());
  return shorthands.get(letter)!;
}

function choiceOf(branches: Pattern[]): Pattern {
  return branches.length === 1 ? branches[0] : { kind: 'choice', branches };
}
