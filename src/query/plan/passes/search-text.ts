import { isObject } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import { allOf, conjunctsOf } from '../../bind/exprs.js';
import { isSearchCall, REQUEST_MEMBERS, type SearchCall } from '../../bind/search.js';
import { factsOf } from '../../bind/walk.js';
import { isIndependentOf } from '../conditions.js';
import type { Plan, Sort } from '../plan.js';
import type { SearchScan } from '../text/search-scan.js';
import { filtered, inputsOf, mapInputs, nodesOf, transform, unfiltered } from '../tree.js';

/** For a LIMIT that is not known until the statement runs. */
const USUAL_ROWS = 20;
const KEEP_ORDER: readonly Plan['kind'][] = ['filter', 'let', 'project', 'unnest', 'distinct', 'join'];

/** Turns a scan under SEARCH into a search, which gives its best hits first if the query sorts by their score. */
export function searchText(root: Plan): Plan {
  const searching = transform(root, (node) => {
    if (node.kind === 'filter') return withSearch(node, [])?.plan ?? node;
    if (node.kind !== 'join' || !node.on) return node;
    // A search for each left row.
    const found = withSearch(node.right, conjunctsOf(node.on));
    return found ? { ...node, right: found.plan, on: allOf(found.others) } : node;
  });
  return nodesOf(searching).some(({ kind }) => kind === 'searchScan') ? withRanking(searching, Infinity) : root;
}

/** `others` are the conditions among `outer` that are left. */
function withSearch(plan: Plan, outer: readonly Expr[]): { plan: Plan; others: Expr[] } | undefined {
  const { input, conjuncts } = unfiltered(plan);
  if (input.kind !== 'scan') return undefined;
  const { source } = input;
  const own = factsOf(input).declared;
  for (const conjunct of [...conjuncts, ...outer]) {
    const call = searchIn(conjunct);
    if (!call) continue;
    const [subject, query, options] = call.args;
    if (subject.kind !== 'variable' || subject.variable !== source.document.value) continue;
    if (![query, options].every((argument) => isIndependentOf(argument, own)) || !isWorthIt(call)) continue;
    const scan: SearchScan = { kind: 'searchScan', source, definition: call.definition, query, options };
    const isOther = (each: Expr): boolean => each !== conjunct;
    return { plan: filtered(scan, conjuncts.filter(isOther)), others: outer.filter(isOther) };
  }
  return undefined;
}

/** `SEARCH(…)` or `SEARCH(…) = TRUE`. */
function searchIn(condition: Expr): SearchCall | undefined {
  if (isSearchCall(condition, 'SEARCH')) return condition;
  if (condition.kind !== 'operation' || condition.operator !== '=') return undefined;
  const [left, right] = condition.operands;
  return right.kind === 'constant' && right.value === true ? searchIn(left) : undefined;
}

/** Without an index a search reads every document first. That pays only if its answers need them all anyway. */
function isWorthIt({ definition: { site }, args: [, query] }: SearchCall): boolean {
  const usable = site.indexes.filter(({ definition, state }) => definition.search && state === 'online');
  const isAvoided =
    site.avoided && usable.every(({ name }) => site.avoided!.length === 0 || site.avoided!.includes(name));
  const prefersAnother = site.indexes.some(({ name, definition }) => site.hinted?.includes(name) && !definition.search);
  if (prefersAnother) return false;
  if ((usable.length > 0 && !isAvoided) || site.isScored) return true;
  const names =
    query.kind === 'object'
      ? query.members.map(({ name }) => name?.kind === 'constant' && name.value)
      : Object.keys(query.kind === 'constant' && isObject(query.value) ? query.value : {});
  return REQUEST_MEMBERS.some((member) => names.includes(member));
}

function withRanking(plan: Plan, wanted: number): Plan {
  if (plan.kind === 'sort') return { ...plan, input: rankedFor(plan, plan.input, wanted) };
  const countOf = (expr: Expr): number =>
    expr.kind === 'constant' && typeof expr.value === 'number' ? Math.max(Math.ceil(expr.value), 0) : USUAL_ROWS;
  const below =
    plan.kind === 'limit' && plan.limit ? countOf(plan.limit) + (plan.offset ? countOf(plan.offset) : 0) : Infinity;
  return mapInputs(plan, (input) => withRanking(input, below));
}

/** Ranks the search that the rows start from, if the sort is by its score. The sort can then go, or stop early. */
function rankedFor(sort: Sort, plan: Plan, wanted: number): Plan {
  if (plan.kind !== 'searchScan') {
    const [first] = KEEP_ORDER.includes(plan.kind) ? inputsOf(plan) : [];
    return mapInputs(plan, (input) => (input === first ? rankedFor(sort, input, wanted) : input));
  }
  const [{ key, descending, chosen }] = sort.terms;
  const bindings = nodesOf(sort).flatMap((node) => (node.kind === 'let' ? node.bindings : []));
  const meaningOf = (expr: Expr): Expr => {
    const binding = expr.kind === 'variable' && bindings.find(({ variable }) => variable === expr.variable);
    return binding ? meaningOf(binding.value) : expr;
  };
  const term = meaningOf(key);
  const score = term.kind === 'field' && term.name === 'score' ? meaningOf(term.of) : term;
  const isScore =
    isSearchCall(score, score === term ? 'SEARCH_SCORE' : 'SEARCH_META') &&
    score.definition.site === plan.definition.site;
  // With later terms, the sort stops only when it has seen a lower score.
  return isScore && descending && !chosen
    ? { ...plan, ranked: Math.max(wanted, 1) + Number(sort.terms.length > 1) }
    : plan;
}
