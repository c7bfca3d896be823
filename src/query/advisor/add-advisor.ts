import type { Background } from '../../tasks/background.js';
import type { Engine } from '../engine.js';
import { adviseCommand } from './advise-command.js';
import { advisorFunctions, advisors } from './advisor-function.js';
import { IndexNames } from './index-names.js';
import { act, tasksKeyspace } from './sessions/actions.js';
import { Collector } from './sessions/collector.js';
import { Sessions } from './sessions/sessions.js';

/** ADVISE, ADVISOR() and `system:tasks_cache`. Gives the step to run when the database closes. */
export function addAdvisor(engine: Engine, background: Background): () => Promise<void> {
  const names = new IndexNames(engine.indexes.stored.definitions);
  const sessions = new Sessions(engine, background, names);
  engine.commands.advise = adviseCommand(names);
  engine.functions.add(advisorFunctions);
  advisors.set(engine, { names, act: (request, execution) => act(request, sessions, execution) });
  engine.addSystemKeyspace(tasksKeyspace(sessions));
  engine.listeners.push(new Collector(sessions));
  return () => sessions.close();
}
