import { failure } from '../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../errors/wording.js';
import { builtInName } from '../bind/call.js';
import type { Request } from '../execute/request.js';
import { AGGREGATES } from '../library/aggregates/aggregates.js';
import type { Dialect, FunctionDefinition, FunctionFamily } from '../library/definition/definition.js';
import { leftOutFunction } from '../library/definition/left-out.js';
import type { Call } from '../syntax/ast/expression.js';

/** Knows functions that are not built in. It gives undefined for a call that is not its own. */
export type FunctionFinder = (call: Call, request: Request) => FunctionDefinition<never> | undefined;

/** Finds the function that a call means. Built-in names ignore case, and win over all others. */
export class FunctionNames {
  private readonly builtIn: Record<Dialect, Map<string, FunctionDefinition<never>>> = {
    query: new Map(),
    analytics: new Map(),
  };

  constructor(
    readonly families: readonly FunctionFamily<never>[],
    private readonly sources: readonly FunctionFinder[],
  ) {
    for (const definition of families.flatMap(({ functions }) => functions)) {
      for (const table of definition.dialect ? [this.builtIn[definition.dialect]] : Object.values(this.builtIn)) {
        for (const name of definition.names) if (!table.get(name)?.dialect) table.set(name, definition);
      }
    }
  }

  isBuiltIn(name: string): boolean {
    return this.builtInNames('query').includes(name.toUpperCase());
  }

  find(call: Call, request: Request): FunctionDefinition<never> {
    let definition = this.builtIn[request.dialect].get(builtInName(call) ?? '');
    for (const source of this.sources) definition ??= source(call, request);
    if (definition) return definition;
    const name = call.name.parts.join('.');
    const leftOut = call.name.parts.length === 1 && leftOutFunction(name.toUpperCase(), call.name.at);
    if (leftOut) throw leftOut;
    const hint = didYouMean(name, this.builtInNames(request.dialect));
    throw failure('functionNotFound', `There is no function ${quote(name)}.${hint}`, { offset: call.name.at });
  }

  private builtInNames(dialect: Dialect): string[] {
    return [...this.builtIn[dialect].keys(), ...AGGREGATES.flatMap(({ names }) => names)];
  }
}
