import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { findAggregate } from '../library/aggregates/aggregates.js';
import type { FrameBound } from '../library/window/window-call.js';
import type { Call, Expression, Window } from '../syntax/ast/expression.js';
import type { Select } from '../syntax/ast/query.js';
import type { Binder } from './binder.js';
import type { BoundWindow, Expr } from './bound.js';
import { builtInName } from './call.js';
import { aggregateArgument } from './grouping.js';
import { bindOrderBy } from './ordering.js';
import type { Scope } from './scope.js';
import { Variable } from './variable.js';
import { windowCallProblem } from './window-rules.js';

function windowError(message: string, offset: number): TuffetError {
  return failure('windowSemantics', message, { offset });
}

/** The WINDOW clause by name, with each window merged into the one it extends. */
export function resolveNamedWindows(declared: Select['windows']): ReadonlyMap<string, Window> {
  const named = new Map<string, Window>();
  const pending = new Map(declared.map(({ name, window }) => [name.text, window]));
  const repeated = declared.find(({ name, window }) => pending.get(name.text) !== window);
  if (repeated) throw windowError(`The window ${quote(repeated.name.text)} is declared twice.`, repeated.name.at);
  const resolve = (name: string): void => {
    const window = pending.get(name);
    if (!window) return;
    pending.delete(name);
    if (window.base) resolve(window.base.text);
    named.set(name, extend(window, named));
  };
  for (const { name } of declared) resolve(name.text);
  return named;
}

function extend(window: Window, named: ReadonlyMap<string, Window>): Window {
  if (!window.base) return window;
  const { text, at } = window.base;
  const base = named.get(text);
  if (!base) throw windowError(`No window named ${quote(text)} is declared. Add it to the WINDOW clause.`, at);
  const overrides =
    window.partitionBy.length > 0 ||
    (window.orderBy.length > 0 && (base.orderBy.length > 0 || base.frame)) ||
    (window.frame && base.frame);
  if (overrides)
    throw windowError(`A window that extends ${quote(text)} can only add an ORDER BY or a frame that it lacks.`, at);
  return {
    partitionBy: base.partitionBy,
    orderBy: window.orderBy.length > 0 ? window.orderBy : base.orderBy,
    frame: window.frame ?? base.frame,
  };
}

export function bindWindowCall(
  call: Call,
  named: ReadonlyMap<string, Window>,
  outer: Scope,
  binder: Binder,
): BoundWindow {
  const scope = outer.child({ aggregate: outer.collector.aggregate });
  const bind = (expression: Expression): Expr => binder.expression(expression, scope);
  const bound = (edge: FrameBound<Expression>): FrameBound<Expr> =>
    'offset' in edge ? { kind: edge.kind, offset: bind(edge.offset) } : edge;
  const name = builtInName(call) ?? call.name.parts.join('.');
  const aggregate = findAggregate(name);
  const { partitionBy, orderBy, frame } = extend(call.over!, named);
  const window: BoundWindow = {
    variable: new Variable(`${name.toLowerCase()}(…) over (…)`),
    partitionBy: partitionBy.map(bind),
    call: {
      name,
      aggregate,
      args: (aggregate ? [aggregateArgument(call)] : call.args).map(bind),
      distinct: call.distinct ?? false,
      filter: binder.optional(call.filter, scope),
      nulls: call.nulls,
      from: call.from,
      orderBy: bindOrderBy(orderBy, scope, binder),
      frame: frame && { ...frame, start: bound(frame.start), end: bound(frame.end) },
    },
  };
  const isChosen = orderBy.some(({ direction, nulls }) => typeof direction === 'object' || typeof nulls === 'object');
  const problem = isChosen
    ? 'A parameter cannot choose the order of a window.'
    : call.star && !aggregate
      ? `${name} does not take *.`
      : windowCallProblem(window.call);
  if (problem) throw windowError(problem, call.name.at);
  return window;
}
