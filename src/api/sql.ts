import { invalidArgument } from '../errors/tuffet-error.js';
import { FRAGMENT_BRAND, isFragment, type Fragment } from '../value/fragment.js';
import type { SqlStatement } from './types.js';

const QUOTED_OR_COMMENT = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`|--.*|\/\*[\s\S]*?\*\//g;
const VALUE_MARK = '\0';

class TaggedStatement implements Fragment {
  readonly text: string;

  constructor(
    readonly pieces: readonly string[],
    readonly parameters: readonly unknown[],
  ) {
    this.text = pieces.reduce((text, piece, at) => `${text}$${at}${/^\w/.test(piece) ? ' ' : ''}${piece}`);
    // Enumerable, so that a spread copy is still a fragment.
    Object.assign(this, { [FRAGMENT_BRAND]: true });
  }
}

/**
 * Makes a statement whose interpolated values are parameters, never text. Another `sql` statement is spliced in.
 *
 * @example
 * await db.query(sql`SELECT * FROM todos WHERE owner = ${owner} LIMIT ${count}`);
 */
export function sql(strings: TemplateStringsArray, ...values: unknown[]): SqlStatement {
  if (
    !Array.isArray(strings) ||
    strings.length !== values.length + 1 ||
    strings.some((piece) => typeof piece !== 'string')
  ) {
    throw invalidArgument('Use sql as a template tag, with each backslash doubled: sql`SELECT ${value}`.');
  }
  if (
    strings
      .join(VALUE_MARK)
      .match(QUOTED_OR_COMMENT)
      ?.some((text) => text.includes(VALUE_MARK))
  ) {
    throw invalidArgument(
      'A value in an sql template stands inside quotes or a comment. Remove the quotes around ${…}.',
    );
  }
  const pieces = [strings[0]];
  const parameters: unknown[] = [];
  values.forEach((value, at) => {
    const inner = isFragment(value) ? value : { pieces: ['', ''], parameters: [value] };
    inner.pieces.forEach((piece, index) => pieces.push(index === 0 ? pieces.pop() + piece : piece));
    for (const parameter of inner.parameters) parameters.push(parameter);
    pieces.push(pieces.pop() + strings[at + 1]);
  });
  return new TaggedStatement(pieces, parameters);
}
