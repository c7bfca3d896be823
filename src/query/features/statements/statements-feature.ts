import { hasPlan, type Compiled } from '../../engine/compile.js';
import type { CommandHandler, CommandOf, Feature } from '../../engine/feature.js';
import { explain } from '../../plan/explain.js';
import { inferStatement } from './infer.js';
import { statementFunctions } from './statement-functions.js';

const explainStatement: CommandHandler<CommandOf<'explain'>> = {
  readOnly: true,
  async run({ statement, text }, execution) {
    const { engine, request } = execution;
    const compile = (): Compiled | undefined => {
      const compiled = hasPlan(statement) ? engine.compiled({ statement }, request, execution.reader) : undefined;
      engine.review(statement, compiled, execution);
      return compiled;
    };
    let compiled = compile();
    // The rows that it shows are estimated from samples, even where the plan needs none.
    const spaces = compiled?.usage.keyspaces.flatMap(({ path }) => engine.keyspaces.find(path)?.space ?? []);
    await engine.indexes.samples.gather(new Set(spaces), () => execution.pause());
    if (compiled?.planner.context.lacksSamples) compiled = compile();
    for (const warning of compiled?.planner.context.warnings ?? []) execution.warn('hintIgnored', warning);
    const plan = compiled
      ? explain(compiled.bound, compiled.planner)
      : { operator: 'Command', command: statement.kind };
    return [{ plan, text }];
  },
};

/** EXPLAIN and INFER, and the functions that run or show another statement. */
export const statementsFeature: Feature<'explain' | 'infer'> = {
  commands: { explain: explainStatement, infer: inferStatement },
  functions: [statementFunctions],
};
