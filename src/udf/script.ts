import { Parser, tokTypes, type AnyNode, type Node, type Options, type Position, type TokenType } from 'acorn';
import { failure, messageOf } from '../errors/tuffet-error.js';
import { isErrorNamed } from '../host/identity.js';
import { MIB } from '../value/limits.js';
import { LINE_BREAK, MARK_THROW } from './sandbox/protocol.js';

const MAX_SOURCE_LENGTH = 2 * MIB;
const OPTIONS: Options = { ecmaVersion: 'latest', locations: true };

/** A place in JavaScript source where an operand starts with a word. */
export interface Operand {
  readonly start: number;
  readonly word: string;
  /** The source has a variable or function with this name. */
  readonly isDeclared: boolean;
}

/** Says whether a statement of the query language starts at the operand, and if so where it ends. */
export type StatementFinder = (
  source: string,
  operand: Operand,
) => { readonly end: number; readonly variables: readonly string[] } | undefined;

export interface LineRange {
  readonly first: number;
  readonly last: number;
}

/** JavaScript source with embedded statements, made ready to run. */
export interface Script {
  /** Plain JavaScript, in which everything is on the line where it was written. */
  readonly code: string;
  /** What the source declares at its top level. */
  readonly declarations: ReadonlyMap<string, LineRange>;
  readonly statements: readonly { readonly text: string; readonly line: number }[];
  /** The lines that call `N1QL`. */
  readonly callLines: readonly number[];
}

/** The parts of acorn's parser that plugins build on. Its declarations leave them out. */
interface ParserInternals {
  readonly input: string;
  readonly start: number;
  readonly value: unknown;
  type: TokenType;
  end: number;
  pos: number;
  curLine: number;
  exprAllowed: boolean;
  parse(): Extract<AnyNode, { type: 'Program' }>;
  next(): void;
  startNode(): Node;
  finishNode(node: Node, type: string): AnyNode;
  parseMaybeUnary(...args: unknown[]): Node;
  declareName(name: string, ...args: unknown[]): void;
}

const PluggableParser = Parser as unknown as new (options: Options, input: string) => ParserInternals;

/** Only a real parser knows where an operand starts, and what is a string, a comment or a regular expression. */
class ScriptParser extends PluggableParser {
  readonly edits: { readonly start: number; readonly end: number; readonly text: string }[] = [];
  readonly statements: { text: string; line: number }[] = [];
  readonly callLines: number[] = [];
  private readonly declared: Set<string>;

  constructor(
    source: string,
    private readonly findStatement: StatementFinder,
  ) {
    super(OPTIONS, source);
    // A name may be used above its declaration, where the parser has not met it yet.
    const hoisted = source.matchAll(/\b(?:function|class|var|let|const)[\s*]+(\w+)/g);
    this.declared = new Set(Array.from(hoisted, ([, name]) => name));
  }

  override declareName(name: string, ...args: unknown[]): void {
    this.declared.add(name);
    super.declareName(name, ...args);
  }

  override parseMaybeUnary(...args: unknown[]): Node {
    const { input, start } = this;
    const word = this.type === tokTypes.name || this.type.keyword ? String(this.value) : undefined;
    const found = word && this.findStatement(input, { start, word, isDeclared: this.declared.has(word) });
    if (!found) return super.parseMaybeUnary(...args);

    const node = this.startNode();
    const text = input.slice(start, found.end);
    const breaks = text.split(LINE_BREAK).length - 1;
    const parameters = found.variables.map((name) => `[${JSON.stringify(name)}]: ${name}`).join(', ');
    const literal = JSON.stringify(text)
      .replace(/\u2028/g, '\\u2028')
      .replace(/\u2029/g, '\\u2029');
    this.edits.push({ start, end: found.end, text: `N1QL(${literal}, {${parameters}}${'\n'.repeat(breaks)})` });
    this.statements.push({ text, line: this.curLine });
    // From here on the parser sees the whole statement as one string token.
    this.type = tokTypes.string;
    this.pos = this.end = found.end;
    this.curLine += breaks;
    this.exprAllowed = false;
    this.next();
    return this.finishNode(node, 'Literal');
  }

  override finishNode(unfinished: Node, type: string): AnyNode {
    const node = super.finishNode(unfinished, type);
    const { line } = node.loc!.start;
    if (node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'N1QL') {
      this.callLines.push(line);
    } else if (node.type === 'ThrowStatement') {
      // A thrown string has no stack, so the line must be noted on the way.
      const start = node.start + 'throw'.length;
      const end = this.input[node.end - 1] === ';' ? node.end - 1 : node.end;
      this.edits.push({ start, end: start, text: ` ${MARK_THROW}(${line}, (` }, { start: end, end, text: '));' });
      this.edits.push({ start: end, end: node.end, text: '' });
    }
    return node;
  }
}

/** Checks the syntax, and turns each embedded statement into a call of `N1QL` with its variables as parameters. */
export function prepareScript(source: string, findStatement: StatementFinder): Script {
  if (source.length > MAX_SOURCE_LENGTH) {
    const limit = `${MAX_SOURCE_LENGTH / MIB} MiB`;
    throw failure('limitExceeded', `The JavaScript source is longer than the limit of ${limit}. Split it.`);
  }
  const parser = new ScriptParser(source, findStatement);
  const declarations = new Map(parseProgram(parser).flatMap(declarationsOf));
  let code = '';
  let copied = 0;
  for (const { start, end, text } of parser.edits.sort((a, b) => a.start - b.start)) {
    code += source.slice(copied, start) + text;
    copied = end;
  }
  const callLines = parser.callLines.sort((a, b) => a - b);
  return { code: code + source.slice(copied), declarations, statements: parser.statements, callLines };
}

function parseProgram(parser: ScriptParser): AnyNode[] {
  try {
    return parser.parse().body;
  } catch (error) {
    if (!isErrorNamed(error, 'RangeError', 'SyntaxError')) throw error;
    const line = (error as { loc?: Position }).loc?.line ?? parser.curLine;
    const problem = isErrorNamed(error, 'RangeError')
      ? 'It is nested too deeply'
      : messageOf(error).replace(/ \(.*\)$/, '');
    throw failure('invalidJavaScript', `The JavaScript source has a syntax error in its line ${line}. ${problem}.`);
  }
}

function declarationsOf(node: AnyNode): [string, LineRange][] {
  if (node.type === 'VariableDeclaration') return node.declarations.flatMap(declarationsOf);
  const isDeclaration = node.type === 'FunctionDeclaration' || node.type === 'VariableDeclarator';
  if (!isDeclaration || node.id?.type !== 'Identifier') return [];
  return [[node.id.name, { first: node.loc!.start.line, last: node.loc!.end.line }]];
}
