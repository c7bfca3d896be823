import type { Frame, FrameBound, FrameExclusion, FrameUnit } from '../../library/window/window-call.js';
import type { Call, Expression, Window } from '../ast/expression.js';
import type { Path, SortTerm } from '../ast/query.js';
import type {
  ArgumentsContext,
  CallOptionsContext,
  FrameBoundContext,
  FrameContext,
  FrameExclusionContext,
  OrderByContext,
  SortChoiceContext,
  WindowContext,
} from '../generated/SqlppParser.js';
import { buildIdentifier, buildName, buildParameter, firstWord, type Source } from './source.js';

export function buildCall(
  name: Path,
  args: ArgumentsContext,
  options: CallOptionsContext | null,
  source: Source,
): Call {
  const call: Call = {
    kind: 'call',
    name,
    args: source.list(args.expressionList()),
    star: args.STAR() ? true : undefined,
    distinct: args.DISTINCT() ? true : undefined,
  };
  if (!options || options.children.length === 0) return call;
  const named = options.identifier();
  const written = options.window();
  return {
    ...call,
    nulls: options.RESPECT() ? 'respect' : options.IGNORE() ? 'ignore' : undefined,
    filter: source.optional(options.where()?.expression()),
    over: named
      ? { base: buildName(named), partitionBy: [], orderBy: [] }
      : written
        ? buildWindow(written, source)
        : undefined,
  };
}

export function buildWindow(context: WindowContext, source: Source): Window {
  const base = context.identifier();
  const frame = context.frame();
  return {
    base: base ? buildName(base) : undefined,
    partitionBy: source.list(context.expressionList()),
    orderBy: buildOrderBy(context.orderBy(), source),
    frame: frame ? buildFrame(frame, source) : undefined,
  };
}

export function buildOrderBy(context: OrderByContext | null, source: Source): SortTerm[] {
  const choice = (given: SortChoiceContext | undefined): Expression | undefined => {
    const parameter = given?.PARAMETER();
    return parameter ? buildParameter(parameter, source) : given && buildIdentifier(given.identifier()!);
  };
  return (context?.sortTerm() ?? []).map((term) => ({
    key: source.expression(term.expression()),
    direction: term.DESC() ? 'desc' : term.ASC() ? 'asc' : choice(term._direction),
    nulls: term.FIRST() ? 'first' : term.LAST() ? 'last' : choice(term._position),
  }));
}

function buildFrame(context: FrameContext, source: Source): Frame<Expression> {
  const [start, end = { kind: 'currentRow' }] = context.frameBound().map((bound) => buildBound(bound, source));
  return { unit: firstWord(context) as FrameUnit, start, end, exclusion: buildExclusion(context.frameExclusion()) };
}

function buildBound(context: FrameBoundContext, source: Source): FrameBound<Expression> {
  if (context.CURRENT()) return { kind: 'currentRow' };
  if (context.UNBOUNDED()) return { kind: context.PRECEDING() ? 'unboundedPreceding' : 'unboundedFollowing' };
  return {
    kind: context.PRECEDING() ? 'preceding' : 'following',
    offset: source.expression(context.expression()!),
  };
}

function buildExclusion(context: FrameExclusionContext | null): FrameExclusion {
  return context?.CURRENT() ? 'currentRow' : context?.GROUP() ? 'group' : context?.TIES() ? 'ties' : 'none';
}
