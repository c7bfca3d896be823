import type { Catalog } from '../../../catalog/catalog.js';
import type { Users } from '../../../catalog/users.js';
import type { Indexes } from '../../../index/indexes.js';
import type { Background } from '../../../tasks/background.js';
import { TasksCache } from '../../../tasks/tasks-cache.js';
import type { Engine } from '../../engine/engine.js';
import type { Feature } from '../../engine/feature.js';
import { Rights, type Need } from '../auth/rights.js';
import { adviseCommand } from './advise-command.js';
import { advisorFunction, type Advisor } from './advisor-function.js';
import { IndexNames } from './index-names.js';
import { act, DECISION_CLASS, tasksKeyspace } from './sessions/actions.js';
import { Collector } from './sessions/collector.js';
import { Sessions } from './sessions/sessions.js';

/** Sessions show everybody's statements. */
const SESSIONS: Need = { role: 'admin', on: [], to: 'use advisor sessions' };

export interface AdvisorServices {
  readonly catalog: Catalog;
  readonly background: Background;
  readonly indexes: Indexes;
  readonly users: Users;
}

/** ADVISE, ADVISOR() and `system:tasks_cache`. */
export function advisorFeature(
  { catalog, background, indexes, users }: AdvisorServices,
  engine: () => Engine,
): Feature<'advise'> {
  const names = new IndexNames(indexes.definitions);
  const sessions = new Sessions(engine, catalog, background, names);
  const advisor: Advisor = {
    names,
    act(given, execution) {
      Rights.of(execution.request, users).require(SESSIONS, execution.request);
      return act(given, sessions, execution);
    },
  };
  return {
    commands: { advise: adviseCommand(names) },
    functions: [{ title: 'Index advice', functions: [advisorFunction(advisor)] }],
    systemKeyspaces: [tasksKeyspace(sessions, new TasksCache(catalog, DECISION_CLASS))],
    listener: new Collector(sessions),
    close: () => sessions.close(),
  };
}
