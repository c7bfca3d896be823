import type { Aliased, Binding, Paging, Projection, Query, QueryTerm, Select, WithTerm } from '../ast/query.js';
import { orderByText, windowText } from './call.js';
import { aliasText, fromText } from './from.js';
import { listed, printName, words, type Printer } from './printer.js';

export function queryText(query: Query, printer: Printer): string {
  const termText = (term: QueryTerm): string =>
    term.kind === 'query' ? `(${queryText(term, printer)})` : selectText(term, printer);
  return words(
    listed(query.recursive ? 'with recursive' : 'with', query.with, (term) => withText(term, printer)),
    termText(query.first),
    query.setOperations.map(({ operator, all, term }) => words(operator, all && 'all', termText(term))).join(' '),
    orderByText(query.orderBy, printer),
    pagingText(query, printer),
  );
}

export function projectionText(projection: Projection, printer: Printer): string {
  if (projection.kind === 'raw') return `raw ${aliasedText(projection.term, printer)}`;
  const terms = projection.terms.map((term) =>
    'star' in term ? `${term.of ? printer.expression(term.of) : 'self'}.*` : aliasedText(term, printer),
  );
  return terms.join(', ');
}

export function bindingsText(keyword: string, bindings: readonly Binding[], printer: Printer): string {
  return listed(keyword, bindings, ({ name, value }) => `${printName(name.text)} = ${printer.expression(value)}`);
}

export function pagingText({ limit, offset }: Paging, { clause }: Printer): string {
  return words(clause('limit', limit), clause('offset', offset));
}

export function hintsText(hints: readonly string[]): string {
  return hints.map((hint) => (hint.includes('*/') ? `--+ ${hint}\n` : `/*+ ${hint} */`)).join(' ');
}

function withText({ name, value, cycle, options }: WithTerm, printer: Printer): string {
  const body = value.kind === 'subquery' ? printer.query(value.query) : printer.expression(value);
  return words(
    `${printName(name.text)} as (${body})`,
    cycle.length > 0 && `cycle ${printer.list(cycle)} restrict`,
    printer.clause('options', options),
  );
}

function selectText(select: Select, printer: Printer): string {
  return words(
    'select',
    hintsText(select.hints),
    select.distinct && 'distinct',
    projectionText(select.projection, printer),
    listed('exclude', select.exclude, printer.expression),
    select.from && `from ${fromText(select.from, printer)}`,
    bindingsText('let', select.let, printer),
    printer.clause('where', select.where),
    listed('group by', select.groupBy, (term) => aliasedText(term, printer)),
    select.groupAs && `group ${aliasText(select.groupAs)}`,
    bindingsText('letting', select.letting, printer),
    printer.clause('having', select.having),
    listed('window', select.windows, ({ name, window }) => `${printName(name.text)} as ${windowText(window, printer)}`),
  );
}

function aliasedText({ value, alias }: Aliased, printer: Printer): string {
  return words(printer.expression(value), aliasText(alias));
}
