import type { Value } from '../../../value/value.js';
import type { AggregateDefinition } from '../aggregates/definition.js';
import type { FunctionContext } from '../definition/definition.js';
import type { Direction } from './ordering.js';

export type FrameUnit = 'rows' | 'range' | 'groups';
export type FrameExclusion = 'none' | 'currentRow' | 'group' | 'ties';

/** `Offset` is an expression while a statement is planned, and a column of values while it runs. */
export type FrameBound<Offset> =
  | { readonly kind: 'unboundedPreceding' | 'currentRow' | 'unboundedFollowing' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Offset };

export interface Frame<Offset> {
  readonly unit: FrameUnit;
  readonly start: FrameBound<Offset>;
  readonly end: FrameBound<Offset>;
  readonly exclusion: FrameExclusion;
}

/** One value for each row of a partition, in the window's order. */
export type Column = readonly Value[];

/** A window function or aggregate with everything that was written around it. */
export interface WindowCall<Operand> {
  /** Upper-case. */
  readonly name: string;
  /** Set when the function is an aggregate. `COUNT(*)` has the one argument TRUE. */
  readonly aggregate?: AggregateDefinition;
  readonly args: readonly Operand[];
  readonly distinct: boolean;
  readonly filter?: Operand;
  /** Undefined when the call has neither RESPECT NULLS nor IGNORE NULLS. */
  readonly nulls?: 'respect' | 'ignore';
  /** Undefined when the call has neither FROM FIRST nor FROM LAST. */
  readonly from?: 'first' | 'last';
  readonly orderBy: readonly (Direction & { readonly key: Operand })[];
  /** Undefined when the window has no frame clause. */
  readonly frame?: Frame<Operand>;
}

export interface WindowContext extends FunctionContext {
  /** Await this every thousand steps or so. It lets the event loop run when it is due, and checks the timeout. */
  pause(): Promise<void> | undefined;
}

/** The same call with each operand in another form. */
export function mapOperands<From, To>(call: WindowCall<From>, change: (operand: From) => To): WindowCall<To> {
  const bound = (edge: FrameBound<From>): FrameBound<To> =>
    'offset' in edge ? { kind: edge.kind, offset: change(edge.offset) } : edge;
  const { frame } = call;
  return {
    ...call,
    args: call.args.map(change),
    filter: call.filter === undefined ? undefined : change(call.filter),
    orderBy: call.orderBy.map(({ key, descending, nullsFirst, collation }) => ({
      key: change(key),
      descending,
      nullsFirst,
      collation,
    })),
    frame: frame && { ...frame, start: bound(frame.start), end: bound(frame.end) },
  };
}
