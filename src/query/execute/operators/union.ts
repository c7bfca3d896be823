import type { Union } from '../../plan/plan.js';
import type { Compiler, Operator } from '../compiler.js';
import { distinctBy } from './row-by-row.js';

export function compileUnion({ inputs, key }: Union, compiler: Compiler): Operator {
  const sources = inputs.map((input) => compiler.operator(input));
  const all: Operator = async function* (seed, execution) {
    for (const source of sources) yield* source(seed, execution);
  };
  return key ? distinctBy(all, compiler.evaluator(key)) : all;
}
