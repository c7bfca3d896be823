import { hasPlan } from '../../engine/compile.js';
import type { CommandHandler, CommandOf } from '../../engine/engine.js';
import { explain } from '../../plan/explain.js';

export const explainStatement: CommandHandler<CommandOf<'explain'>> = {
  readOnly: true,
  async run({ statement, text }, execution) {
    const { engine, request } = execution;
    const compiled = hasPlan(statement) ? engine.compiled({ statement }, request, execution.reader) : undefined;
    for (const listener of engine.listeners) listener.admit?.(statement, compiled, execution);
    for (const warning of compiled?.planner.context.warnings ?? []) execution.warn('hintIgnored', warning);
    const plan = compiled
      ? explain(compiled.bound, compiled.planner)
      : { operator: 'Command', command: statement.kind };
    return [{ plan, text }];
  },
};
