import type { ParserRuleContext, TerminalNode, Token } from 'antlr4ng';
import { MAX_NESTING, tooDeep } from '../../../value/limits.js';
import type { Dialect } from '../../library/definition/definition.js';
import type { Expression, Identifier, IndexKey, Name, Parameter } from '../ast/expression.js';
import type { Aliased, Path } from '../ast/query.js';
import type { ListAtom } from '../atom-list.js';
import type {
  AliasContext,
  DottedNameContext,
  ExpressionContext,
  ExpressionListContext,
  IdentifierContext,
  IndexKeyContext,
  OperandContext,
  PathContext,
  QualifiedPathContext,
} from '../generated/SqlppParser.js';
import { syntaxError } from '../syntax-error.js';

/** The statement that is being built. Clauses reach the expression builder through it, which avoids import cycles. */
export interface Source {
  readonly text: string;
  readonly dialect: Dialect;
  /** The position of each `?`, by its offset. */
  readonly placeholders: ReadonlyMap<number, number>;
  readonly atomLists: ReadonlyMap<number, readonly ListAtom[]>;
  expression(context: ExpressionContext): Expression;
  optional(context: ExpressionContext | null | undefined): Expression | undefined;
  list(context: ExpressionListContext | null): Expression[];
  operand(context: OperandContext): Expression;
  indexKey(context: IndexKeyContext): IndexKey;
}

const ESCAPES: Record<string, string> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  '\\': '\\',
  '/': '/',
  '"': '"',
  "'": "'",
  '`': '`',
};
const SPECIAL: Record<string, RegExp> = {
  '"': /\\(?:u[\da-fA-F]{4}|.)|""/gs,
  "'": /\\(?:u[\da-fA-F]{4}|.)|''/gs,
  '`': /\\(?:u[\da-fA-F]{4}|.)|``/gs,
};

export function offsetOf(context: ParserRuleContext): number {
  return context.start!.start;
}

export function textOf(context: ParserRuleContext, source: Source): string {
  return source.text.slice(offsetOf(context), context.stop!.stop + 1);
}

/** The lower-case text of a rule's first token. */
export function firstWord(context: ParserRuleContext): string {
  return context.start!.text!.toLowerCase();
}

/** Refuses a run of operators or steps where each wraps the one before it. */
export function checkRun(length: number, context: ParserRuleContext): void {
  if (length > MAX_NESTING) throw tooDeep('The statement', offsetOf(context));
}

function unquote(quoted: string, at: number): string {
  return quoted.slice(1, -1).replace(SPECIAL[quoted[0]], (match, offset: number) => {
    if (match[0] !== '\\') return match[0];
    if (match.length > 2) return String.fromCharCode(parseInt(match.slice(2), 16));
    if (Object.hasOwn(ESCAPES, match[1])) return ESCAPES[match[1]];
    throw syntaxError(`${match} is not an escape. Write a backslash as \\\\.`, at + 1 + offset);
  });
}

export function buildString({ symbol }: TerminalNode): string {
  return unquote(symbol.text!, symbol.start);
}

export function ignoresCase(context: IdentifierContext): boolean {
  return context.start!.text!.endsWith('`i');
}

export function buildName(context: IdentifierContext): Name {
  const written = context.start!.text!;
  const at = offsetOf(context);
  return {
    text: written[0] === '`' ? unquote(ignoresCase(context) ? written.slice(0, -1) : written, at) : written,
    at,
  };
}

export function buildParameter({ symbol }: { symbol: Pick<Token, 'text' | 'start'> }, source: Source): Parameter {
  const label = symbol.text!.slice(1);
  const name = source.placeholders.get(symbol.start) ?? (/^\d/.test(label) ? Number(label) : label);
  if (name === 0) throw syntaxError('positional parameters count from $1.', symbol.start);
  return { kind: 'parameter', name, at: symbol.start };
}

export function buildDottedName(context: DottedNameContext, prefix: TerminalNode | null): Path {
  const parts = context.identifier().map((part) => buildName(part).text);
  if (!prefix) return { parts, at: offsetOf(context) };
  return { namespace: /^\w+/.exec(prefix.getText())![0].toLowerCase(), parts, at: prefix.symbol.start };
}

export function buildPath(context: PathContext | QualifiedPathContext): Path {
  const path = buildDottedName(context.dottedName(), context.NAMESPACE_PREFIX());
  return context._namespace ? { ...path, namespace: buildName(context._namespace).text, at: offsetOf(context) } : path;
}

export function buildIdentifier(context: IdentifierContext): Identifier {
  const { text, at } = buildName(context);
  return { kind: 'identifier', name: text, ignoreCase: ignoresCase(context), at };
}

export function buildAliased(value: ExpressionContext, alias: AliasContext | null, source: Source): Aliased {
  return {
    value: source.expression(value),
    alias: alias ? buildName(alias.identifier()) : undefined,
    at: offsetOf(value),
  };
}
