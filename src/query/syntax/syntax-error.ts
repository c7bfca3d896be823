import { IntervalSet, Token } from 'antlr4ng';
import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../errors/wording.js';
import { leftOutAi, leftOutGroups } from '../library/definition/left-out.js';
import { SqlppLexer as Lexer } from './generated/SqlppLexer.js';
import { KEYWORDS } from './tokens.js';

/** Each pattern reads the token before the fault, `^`, and the tokens from the fault on. */
const HABITS: readonly (readonly [RegExp, string])[] = [
  [/\^ CROSS JOIN /, 'For a cross join, put a comma between the FROM terms.'],
  [/\^ FULL (OUTER|JOIN) /, 'There is no full outer join. Combine a LEFT JOIN and a RIGHT JOIN with UNION.'],
  [/\^ CAST \( /, 'Convert a value with TO_STRING(), TO_NUMBER() or another TO_ function.'],
  [/\^ ILIKE /, 'To ignore case, write LOWER(text) LIKE "pattern".'],
  [/^(CREATE|DROP) \^ TABLE /, 'Documents live in collections, which have no columns. Write COLLECTION and a name.'],
  [/^ ?\^ SHOW /, 'To list the collections, select from system:keyspaces.'],
  [/^\) \^ VALUES \( /, 'Give a key and a document: (KEY, VALUE) VALUES ("key", {"name": "Ada"}).'],
];

/** What to write instead, when the fault is something that other kinds of SQL allow. */
function adviceOnHabit(around: (distance: number) => Token | undefined): string | undefined {
  const [before, ...rest] = [-1, 0, 1].map((distance) => around(distance)?.text?.slice(0, 8).toUpperCase() ?? '');
  const text = `${before} ^ ${rest.join(' ')} `;
  return HABITS.find(([pattern]) => pattern.test(text))?.[1];
}

const KEYWORD_TYPES = new Set(KEYWORDS.values());
const DEFINING_VERBS = new Set([Lexer.CREATE, Lexer.ALTER, Lexer.DROP]);
const CLAUSE_WORDS = [
  'SELECT',
  'FROM',
  'WHERE',
  'GROUP',
  'ORDER',
  'LIMIT',
  'OFFSET',
  'HAVING',
  'JOIN',
  'UNNEST',
  'VALUES',
  'RETURNING',
];
/** After these, a name or an expression must follow. */
const BEFORE_NAMES = new Set([
  Lexer.DOT,
  Lexer.AS,
  Lexer.INTO,
  Lexer.FROM,
  Lexer.BY,
  Lexer.SET,
  Lexer.UPDATE,
  Lexer.WHERE,
]);
/** These follow a name, and never a keyword that starts a clause or an expression. */
const AFTER_NAMES = new Set([
  Token.EOF,
  Lexer.COMMA,
  Lexer.FROM,
  Lexer.AS,
  Lexer.DOT,
  Lexer.EQ,
  Lexer.NE,
  Lexer.LT,
  Lexer.LE,
  Lexer.GT,
  Lexer.GE,
  Lexer.IS,
  Lexer.RPAREN,
  Lexer.DESC,
  Lexer.ASC,
  Lexer.LIKE,
  Lexer.IN,
  Lexer.COLON,
]);

const PLAIN_NAMES = new Map([
  [Token.EOF, 'the end'],
  [Lexer.EQ, "'='"],
]);

export function syntaxError(message: string, offset: number): TuffetError {
  return failure('syntax', `Syntax error: ${message}`, { offset });
}

/** Describes the token that the parser could not take. `around(n)` is the nth token after it, or before it. */
export function unexpectedToken(around: (distance: number) => Token | undefined, expected: IntervalSet): TuffetError {
  const token = around(0)!;
  if (token.type === Lexer.STRAY) return syntaxError(describeStray(token.text!), token.start);
  // A dot with no name after it ends the path before it, so the parser stops one token short of the fault.
  if (token.type === Lexer.DOT && KEYWORD_TYPES.has(around(1)?.type ?? 0) && around(1)!.start === token.stop + 1) {
    return unexpectedToken((distance) => around(distance + 1), new IntervalSet());
  }
  if (token.type === Lexer.USING && around(1)?.text?.toUpperCase() === 'AI') {
    return leftOutAi('USING AI', token.start);
  }
  if (token.type === Lexer.GROUP && DEFINING_VERBS.has(around(-1)?.type ?? 0)) return leftOutGroups(token.start);
  const found = token.type === Token.EOF ? 'the statement ends too early' : `unexpected ${quote(token.text!)}`;
  const habit = adviceOnHabit(around);
  if (habit) return syntaxError(`${found}. ${habit}`, token.start);
  const reserved = reservedName(around, expected);
  if (reserved) {
    const advice = `To use it as a name, put it in backticks: \`${reserved.text}\`.`;
    return syntaxError(`${found}. ${reserved.text!.toUpperCase()} is a reserved word. ${advice}`, token.start);
  }
  return syntaxError(`${found}.${hint(around, expected)}`, token.start);
}

function describeStray(rest: string): string {
  if (rest.startsWith('/*')) return 'this comment is never closed. End it with */.';
  if (/^["'`]/.test(rest)) return `this quote is never closed. End it with ${rest[0]}.`;
  const character = String.fromCodePoint(rest.codePointAt(0)!);
  const advice = /[‘’“”]/.test(character)
    ? ' Use straight quotes.'
    : /\p{L}/u.test(character)
      ? ' Put the name in backticks.'
      : '';
  return `unexpected character ${quote(character)}.${advice}`;
}

/** The keyword, at the fault or just before it, that seems to be meant as a name. */
function reservedName(around: (distance: number) => Token | undefined, expected: IntervalSet): Token | undefined {
  const before = around(-1);
  const token = around(0)!;
  const after = around(1);
  const isKeyword = (candidate?: Token): boolean => KEYWORD_TYPES.has(candidate?.type ?? 0);
  const nameFits = expected.contains(Lexer.WORD) || before?.type === Lexer.DOT || after?.type === Lexer.COLON;
  if (isKeyword(token) && nameFits) {
    const startsClause = CLAUSE_WORDS.includes(token.text!.toUpperCase()) || AFTER_NAMES.has(token.type);
    if (!startsClause || BEFORE_NAMES.has(before?.type ?? 0) || AFTER_NAMES.has(after?.type ?? 0)) {
      if (!AFTER_NAMES.has(token.type) || !isKeyword(before) || BEFORE_NAMES.has(before!.type)) return token;
    }
  }
  // In `SELECT value FROM t`, the word was taken as a keyword and the fault shows one token later.
  const misread = [
    Lexer.VALUE,
    Lexer.RAW,
    Lexer.ELEMENT,
    Lexer.FIRST,
    Lexer.ARRAY,
    Lexer.OBJECT,
    Lexer.CASE,
    Lexer.ALL,
    Lexer.ANY,
    Lexer.SOME,
    Lexer.NEXT,
    Lexer.PREV,
    Lexer.NUMBER,
    Lexer.STRING,
    Lexer.BOOLEAN,
    Lexer.BINARY,
    Lexer.REPLACE,
  ];
  return before && misread.includes(before.type) && AFTER_NAMES.has(token.type) ? before : undefined;
}

function hint(around: (distance: number) => Token | undefined, expected: IntervalSet): string {
  const before = around(-1);
  const token = around(0)!;
  if (token.type === Lexer.DASH && before?.stop === token.start - 1) return ' Put a name with a hyphen in backticks.';
  if (before?.type === Lexer.SEMICOLON) return ' Send one statement at a time.';
  const types = expected.toArray();
  const expectedWords = types.filter((type) => KEYWORD_TYPES.has(type)).map((type) => Lexer.symbolicNames[type]!);
  // A misspelt clause word reads as an alias, so the fault may show at the token after it.
  const misspelling =
    (token.type === Lexer.WORD &&
      token.text!.length > 2 &&
      didYouMean(token.text!, [...expectedWords, ...CLAUSE_WORDS])) ||
    (before?.type === Lexer.WORD && before.text!.length > 3 && didYouMean(before.text!, CLAUSE_WORDS));
  if (misspelling) return misspelling;
  if (expected.contains(Lexer.NUMBER_LITERAL)) return ' An expression should follow.';
  if (expected.contains(Lexer.WORD)) return ' A name should follow.';
  const names = types.map((type) => PLAIN_NAMES.get(type) ?? Lexer.literalNames[type] ?? Lexer.symbolicNames[type]);
  return names.length > 0 && names.length <= 6 ? ` Expected ${names.join(' or ')}.` : '';
}
