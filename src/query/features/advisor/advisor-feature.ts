import type { Users } from '../../../catalog/users.js';
import type { Background } from '../../../tasks/background.js';
import type { Engine } from '../../engine/engine.js';
import { Rights, type Need } from '../auth/rights.js';
import { adviseCommand } from './advise-command.js';
import { advisors } from './advisor-function.js';
import { IndexNames } from './index-names.js';
import { act, tasksKeyspace } from './sessions/actions.js';
import { Collector } from './sessions/collector.js';
import { Sessions } from './sessions/sessions.js';

/** Sessions show everybody's statements. */
const SESSIONS: Need = { role: 'admin', on: [], to: 'use advisor sessions' };

/** ADVISE, ADVISOR() and `system:tasks_cache`. Gives the step to run when the database closes. */
export function addAdvisor(engine: Engine, background: Background, users: Users): () => Promise<void> {
  const names = new IndexNames(engine.indexes.stored.definitions);
  const sessions = new Sessions(engine, background, names);
  engine.commands.advise = adviseCommand(names);
  advisors.set(engine, {
    names,
    act(given, execution) {
      Rights.of(execution.request, users).require(SESSIONS, execution.request);
      return act(given, sessions, execution);
    },
  });
  engine.addSystemKeyspace(tasksKeyspace(sessions));
  engine.listeners.push(new Collector(sessions));
  return () => sessions.close();
}
