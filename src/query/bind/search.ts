import type { Keyspace } from '../../catalog/keyspaces.js';
import { failure } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import type { IndexRecord } from '../../index/core/definitions.js';
import { getField, MISSING, type Value } from '../../value/value.js';
import { define, type FunctionDefinition } from '../library/definition/definition.js';
import type { Call, Expression } from '../syntax/ast/expression.js';
import { dottedNames } from '../syntax/ast/shorthands.js';
import type { Binder } from './binder.js';
import type { Expr } from './bound.js';
import { constant, field, fieldPathOf, reference } from './exprs.js';
import type { Scope } from './scope.js';

// SEARCH, SEARCH_SCORE and SEARCH_META are all bound to calls with the arguments (document, query, options, key), those
// of the SEARCH that they mean. So each is a function of its row, wherever the planner moves it.

/** Beside `query`. Any of them tells a search request from a query object. */
export const REQUEST_MEMBERS: readonly string[] = [
  ...['size', 'limit', 'from', 'offset', 'sort', 'knn', 'knn_operator', 'score', 'params', 'highlight', 'fields'],
  ...['includeLocations', 'explain', 'facets', 'search_after', 'search_before', 'ctl'],
];

const USUAL_NAME = 'out';
const PARAMETERS = ['document: any', 'query: any', 'options: any', 'key: any'] as const;
/** These have scopes of their own. */
const OPAQUE = new Set<unknown>(['literal', 'subquery', 'quantified', 'comprehension']);

/** One SEARCH in the text of a statement. */
export interface SearchSite {
  /** Undefined when what is searched is not a document of a keyspace. */
  readonly keyspace?: Keyspace;
  /** All of the keyspace's, in any state. */
  readonly indexes: readonly IndexRecord[];
  readonly hinted?: readonly string[];
  readonly avoided?: readonly string[];
  /** The path in the first argument. */
  readonly field?: string;
  /** Whether SEARCH_SCORE or SEARCH_META refers to it. */
  isScored: boolean;
}

export interface SearchFunction extends FunctionDefinition<never> {
  bodyAt(site: SearchSite): (args: Value[], context: never) => Promise<Value>;
}

/** A search function at one site. */
export interface SitedFunction extends FunctionDefinition<never> {
  readonly site: SearchSite;
}

export interface BoundSearch {
  readonly site: SearchSite;
  readonly alias: string;
  readonly query: Expr;
  /** The search functions that refer to it, by their declarations. */
  readonly functions: Map<SearchFunction, SitedFunction>;
}

export type SearchCall = Extract<Expr, { kind: 'call' }> & { readonly definition: SitedFunction };

export function isSearchFunction(definition: FunctionDefinition<never>): definition is SearchFunction {
  return 'bodyAt' in definition;
}

export function isSearchCall(expr: Expr, name: string): expr is SearchCall {
  return expr.kind === 'call' && 'site' in expr.definition && expr.definition.names[0] === name;
}

export function bindSearchFunction(call: Call, definition: SearchFunction, scope: Scope, binder: Binder): Expr {
  binder.usage.addFunction(definition);
  if (definition.names[0] === 'SEARCH') return bindAt(call, definition, scope, binder);
  let rows: Scope | undefined = scope;
  while (rows && !rows.conditions) rows = rows.parent;
  const search = rows && searchMeantBy(call, searchesIn(rows.conditions), rows);
  if (!search) return constant(MISSING);
  const bound = bindAt(search, definition, rows!, binder);
  bound.definition.site.isScored = true;
  return bound;
}

function bindAt(search: Call, definition: SearchFunction, scope: Scope, binder: Binder): SearchCall {
  const [subject, query, options = constant(MISSING)] = search.args.map((each) => binder.expression(each, scope));
  const offset = search.name.at;
  const found = query && fieldPathOf(subject);
  if (!found) {
    const message = 'SEARCH takes an alias or a path, such as n or n.title with no [*], and then a query.';
    throw failure('invalidSearch', message, { offset });
  }
  const term = scope.find(found.variable.name);
  const source = term?.variable === found.variable ? term.source : undefined;
  const { searches, searchedSpaces } = binder.usage;
  if (!searches.has(search)) {
    const indexes = source ? binder.environment.indexesOn(source.keyspace) : [];
    for (const { space } of source ? [source.keyspace, ...indexes] : []) searchedSpaces.add(space);
    const { keyspace, indexes: hinted, avoided } = source ?? {};
    const site = { keyspace, indexes, hinted, avoided, field: found.path.join('.') || undefined, isScored: false };
    searches.set(search, { site, alias: found.variable.name, query, functions: new Map() });
  }
  const { site, functions } = searches.get(search)!;
  // One for each site, so that two calls of SEARCH_SCORE() are the same expression.
  if (!functions.has(definition)) {
    const { names, description } = definition;
    const body = definition.bodyAt(site);
    functions.set(definition, {
      ...define({ names, description, parameters: PARAMETERS, asynchronous: true, body }),
      site,
    });
  }
  const key = source ? field(reference(source.document.meta, offset), 'id') : constant(MISSING);
  const args = [reference(found.variable, offset), query, options, key];
  return { kind: 'call', definition: functions.get(definition)!, args };
}

function searchesIn(node: unknown): Call[] {
  if (typeof node !== 'object' || node === null || OPAQUE.has((node as Expression).kind)) return [];
  const call = node as Expression;
  const isSearch = call.kind === 'call' && !call.name.namespace && call.name.parts.join('.').toUpperCase() === 'SEARCH';
  return isSearch ? [call] : Object.values(node).flatMap(searchesIn);
}

/** The argument is `name`, `alias.name` or `alias`, where the name is a search's option "out". */
function searchMeantBy({ args: [argument], name: { at: offset } }: Call, all: Call[], scope: Scope): Call | undefined {
  const wanted = argument ? dottedNames(argument)?.join('.') : undefined;
  const meant = all.filter((search) => {
    const [first] = dottedNames(search.args[0] ?? { kind: 'literal', value: null }) ?? [];
    const alias = first !== undefined && scope.find(first) ? first : scope.terms[0]?.variable.name;
    const name = nameOf(search);
    return !argument || wanted === name || wanted === `${alias}.${name}` || (wanted === alias && name === USUAL_NAME);
  });
  if (meant.length === 1 || all.length === 0) return meant[0];
  const problem =
    meant.length > 0 ? 'The query has several searches' : `No SEARCH of the query is named ${quote(wanted ?? '')}`;
  const advice = 'Name one with the option {"out": "name"}, and write SEARCH_SCORE(name) or SEARCH_META(name).';
  throw failure('ambiguousSearch', `${problem}. ${advice}`, { offset });
}

function nameOf({ args: [, , options] }: Call): string {
  const isOut = ({ name }: { readonly name: Expression }): boolean => name.kind === 'literal' && name.value === 'out';
  const member = options?.kind === 'object' ? options.members.find(isOut)?.value : undefined;
  const name =
    options?.kind === 'literal' ? getField(options.value, 'out') : member?.kind === 'literal' && member.value;
  return typeof name === 'string' ? name : USUAL_NAME;
}
