import type { Scale } from '../../../index/ordered/intervals.js';
import type { Span } from '../../../index/ordered/spans.js';
import type { Value } from '../../../value/value.js';
import type { Expr } from '../../bind/bound.js';
import { intervalsOf, operandsOf } from '../../plan/access-paths/restriction.js';
import type { IndexSpan } from '../../plan/plan.js';
import { andThen } from '../batches.js';
import { evaluateOne, type Compiler, type Row } from '../compiler.js';
import type { Execution } from '../execution.js';

/** Evaluates the operands of a scan's restrictions, and gives the intervals that they stand for on this run. */
export function compileRestrictions(
  spans: readonly IndexSpan[],
  scale: Scale,
  compiler: Compiler,
): (seed: Row, execution: Execution) => readonly Span[] | Promise<readonly Span[]> {
  const operands = new Set(spans.flat().flatMap((restriction) => (restriction ? operandsOf(restriction) : [])));
  const varying = [...operands].filter(({ kind }) => kind !== 'constant');
  const positions = new Map(varying.map((operand, at) => [operand, at]));
  const resolve = (values: readonly Value[]): Span[] => {
    const valueOf = (operand: Expr): Value =>
      operand.kind === 'constant' ? operand.value : values[positions.get(operand)!];
    return spans.map((span) => span.map((restriction) => restriction && intervalsOf(restriction, valueOf, scale)));
  };
  if (varying.length === 0) {
    let fixed: Span[] | undefined;
    return () => (fixed ??= resolve([]));
  }
  const evaluate = compiler.evaluator({ kind: 'array', elements: varying });
  return (seed, execution) => andThen(evaluateOne(evaluate, seed, execution), (values) => resolve(values as Value[]));
}
