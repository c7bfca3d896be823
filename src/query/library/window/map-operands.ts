import type { FrameBound, WindowCall } from './window-call.js';

/** The same call with each operand in another form. */
export function mapOperands<From, To>(call: WindowCall<From>, change: (operand: From) => To): WindowCall<To> {
  const bound = (edge: FrameBound<From>): FrameBound<To> =>
    'offset' in edge ? { kind: edge.kind, offset: change(edge.offset) } : edge;
  const { frame } = call;
  return {
    ...call,
    args: call.args.map(change),
    filter: call.filter === undefined ? undefined : change(call.filter),
    orderBy: call.orderBy.map(({ key, descending, nullsFirst }) => ({ key: change(key), descending, nullsFirst })),
    frame: frame && { ...frame, start: bound(frame.start), end: bound(frame.end) },
  };
}
