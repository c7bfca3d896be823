import type { TerminalNode } from 'antlr4ng';
import type { Expression } from '../ast/expression.js';
import type { Aliased, Binding, Paging, Projection, Query, QueryTerm, Select, StarTerm } from '../ast/query.js';
import type * as tree from '../generated/SqlppParser.js';
import { syntaxError } from '../syntax-error.js';
import { buildOrderBy, buildWindow } from './call.js';
import { buildFrom } from './from.js';
import { buildAliased, buildName, offsetOf, type Source } from './source.js';

export function buildQuery(context: tree.QueryContext, source: Source): Query {
  return assemble(context.withClause(), buildTerm(context.queryTerm(), source), context.queryTail(), source);
}

export function buildParenthesized(context: tree.ParenthesizedContext, source: Source): Expression {
  const tail = context.queryTail();
  const [inner, second] = context.expression();
  if (second) throw syntaxError('a list goes in square brackets, as in [1, 2].', offsetOf(context));
  let first: QueryTerm;
  if (inner) {
    const expression = source.expression(inner);
    if (tail.children.length === 0) return expression;
    if (expression.kind !== 'subquery') throw syntaxError('only a query can stand before this clause.', offsetOf(tail));
    first = expression.query;
  } else {
    const block = context.selectBlock();
    first = block ? buildSelect(block, source) : buildTerm(context.queryTerm()!, source);
  }
  return { kind: 'subquery', query: assemble(context.withClause(), first, tail, source) };
}

function assemble(
  withClause: tree.WithClauseContext | null,
  first: QueryTerm,
  tail: tree.QueryTailContext,
  source: Source,
): Query {
  if (first.kind === 'query' && !withClause && tail.children.length === 0) return first;
  return {
    kind: 'query',
    with: (withClause?.withTerm() ?? []).map((term) => ({
      name: buildName(term.identifier()),
      value: buildParenthesized(term.parenthesized(), source),
      cycle: source.list(term.expressionList()),
      options: source.optional(term.expression()),
    })),
    recursive: Boolean(withClause?.RECURSIVE()),
    first,
    setOperations: tail.setOperation().map((operation) => ({
      operator: operation.UNION() ? 'union' : operation.INTERSECT() ? 'intersect' : 'except',
      all: operation.ALL() !== null,
      term: buildTerm(operation.queryTerm(), source),
    })),
    orderBy: buildOrderBy(tail.orderBy(), source),
    ...buildPaging(tail.paging(), source),
    at: first.at,
  };
}

function buildTerm(context: tree.QueryTermContext, source: Source): QueryTerm {
  const block = context.selectBlock();
  return block ? buildSelect(block, source) : buildQuery(context.query()!, source);
}

function buildSelect(context: tree.SelectBlockContext, source: Source): Select {
  const select = context.selectClause();
  const from = context.fromClause();
  const group = context.groupClause();
  const groupAs = group?.identifier();
  return {
    kind: 'select',
    hints: buildHints(select.HINT_TEXT()),
    distinct: select.DISTINCT() !== null,
    projection: buildProjection(select.projection(), source),
    exclude: source.list(select.expressionList()),
    from: from ? buildFrom(from, source) : undefined,
    let: buildBindings(context.letClause(), source),
    where: buildWhere(context.where(), source),
    groupBy: (group?.groupTerm() ?? []).map((term) => buildAliased(term.expression(), term.alias(), source)),
    groupAs: groupAs ? buildName(groupAs) : undefined,
    letting: buildBindings(group?.letting(), source),
    having: source.optional(group?.having()?.expression()),
    windows: (context.windowClause()?.namedWindow() ?? []).map((named) => ({
      name: buildName(named.identifier()),
      window: buildWindow(named.window(), source),
    })),
    at: offsetOf(context),
  };
}

export function buildProjection(context: tree.ProjectionContext, source: Source): Projection {
  const raw = context.expression();
  if (raw) return { kind: 'raw', term: buildAliased(raw, context.alias(), source) };
  const terms = context.resultTerm().map((term): Aliased | StarTerm => {
    if (!term.STAR()) return buildAliased(term.expression()!, term.alias(), source);
    const of = source.optional(term.expression());
    return { star: true, of: of?.kind === 'self' ? undefined : of, at: offsetOf(term) };
  });
  return { kind: 'fields', terms };
}

export function buildBindings(
  context: tree.LetClauseContext | tree.LettingContext | null | undefined,
  source: Source,
): Binding[] {
  return (context?.binding() ?? []).map((binding) => ({
    name: buildName(binding.identifier()),
    value: source.expression(binding.expression()),
  }));
}

export function buildWhere(context: tree.WhereContext | null, source: Source): Expression | undefined {
  return source.optional(context?.expression());
}

export function buildPaging(context: tree.PagingContext | null, source: Source): Paging {
  return { limit: source.optional(context?._limit), offset: source.optional(context?._offset) };
}

export function buildHints(comments: TerminalNode[]): string[] {
  return comments
    .map((comment) => comment.getText())
    .map((text) => text.slice(3, text[0] === '/' ? -2 : undefined).trim());
}
