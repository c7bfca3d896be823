import { InvalidPattern } from './tree.js';

/** A member of a class: one code point, or JavaScript's text for a set of them inside brackets. */
export type Member = number | string;

const SPACE = '\\t-\\r ';
const HORIZONTAL = '\\t\\p{Zs}\\u180e';
const VERTICAL = '\\n-\\r\\x85\\u2028\\u2029';

const ESCAPED_SETS = new Map(Object.entries({ d: '0-9', w: '0-9A-Za-z_', s: SPACE, h: HORIZONTAL, v: VERTICAL }));

const POSIX_SETS = new Map(
  Object.entries({
    alnum: '0-9A-Za-z',
    alpha: 'A-Za-z',
    ascii: '\\x00-\\x7f',
    blank: '\\t ',
    cntrl: '\\x00-\\x1f\\x7f',
    digit: '0-9',
    graph: '\\x21-\\x7e',
    lower: 'a-z',
    print: '\\x20-\\x7e',
    punct: '\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e',
    space: SPACE,
    upper: 'A-Z',
    word: '0-9A-Za-z_',
    xdigit: '0-9A-Fa-f',
  }),
);

const SPECIAL_PROPERTIES = new Map(
  Object.entries({
    'L&': '\\p{LC}',
    Xan: '\\p{L}\\p{N}',
    Xps: '\\p{White_Space}',
    Xsp: '\\p{White_Space}',
    Xwd: '\\p{L}\\p{N}_',
  }),
);

function setOf(members: string, negated: boolean): string {
  return `[${negated ? '^' : ''}${members}]`;
}

export function memberText(member: Member): string {
  return typeof member === 'number' ? `\\u{${member.toString(16)}}` : member;
}

/** The set that a letter such as the `d` of `\d` names. A capital names the opposite. */
export function escapedSet(letter: string): string | undefined {
  const members = ESCAPED_SETS.get(letter.toLowerCase());
  return members && setOf(members, letter < 'a');
}

export function posixSet(name: string, negated: boolean): string {
  const members = POSIX_SETS.get(name);
  if (members === undefined) throw new InvalidPattern(`there is no class [:${name}:]`);
  return setOf(members, negated);
}

export function propertySet(name: string, negated: boolean): string {
  const candidates = /^[\w=]+$/.test(name) ? [`\\p{${name}}`, `\\p{Script=${name}}`] : [];
  const members = SPECIAL_PROPERTIES.get(name) ?? candidates.find(isProperty);
  if (members === undefined) throw new InvalidPattern(`there is no Unicode property ${name}`);
  return setOf(members, negated);
}

function isProperty(text: string): boolean {
  try {
    return new RegExp(text, 'u').unicode;
  } catch {
    return false;
  }
}

const UNKNOWN = 0;
const ABSENT = 1;
const PRESENT = 2;

/** The characters that may stand at one place. JavaScript's own engine supplies properties and case folding. */
export class CharacterSet {
  private readonly ascii = new Uint8Array(128);
  private test: ((character: string) => boolean) | undefined;

  /** `listed` are characters and ranges, to which `ignoreCase` applies. `named` are sets such as `\d`. */
  constructor(
    private readonly parts: { listed: string; named: string; negated?: boolean; ignoreCase?: boolean },
    /** Set when this is the only member. */
    readonly only?: number,
  ) {}

  static of(member: Member, ignoreCase: boolean): CharacterSet {
    if (typeof member === 'string') return new CharacterSet({ listed: '', named: member });
    return new CharacterSet({ listed: memberText(member), named: '', ignoreCase }, ignoreCase ? undefined : member);
  }

  has(codePoint: number): boolean {
    if (codePoint >= 128) return this.lookUp(codePoint);
    if (this.ascii[codePoint] === UNKNOWN) this.ascii[codePoint] = this.lookUp(codePoint) ? PRESENT : ABSENT;
    return this.ascii[codePoint] === PRESENT;
  }

  private lookUp(codePoint: number): boolean {
    return (this.test ??= this.buildTest())(String.fromCodePoint(codePoint));
  }

  private buildTest(): (character: string) => boolean {
    const { listed, named, negated = false, ignoreCase } = this.parts;
    const isListed = new RegExp(`[${listed}]`, ignoreCase ? 'iu' : 'u');
    const isNamed = new RegExp(`[${named}]`, 'v');
    return (character) => (isListed.test(character) || isNamed.test(character)) !== negated;
  }
}
