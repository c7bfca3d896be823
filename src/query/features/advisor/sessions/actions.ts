import { failure } from '../../../../errors/tuffet-error.js';
import { quote } from '../../../../errors/wording.js';
import type { StoredTask, TasksCache } from '../../../../tasks/tasks-cache.js';
import { getField, MISSING, type Value, type ValueObject } from '../../../../value/value.js';
import type { StatementExecution } from '../../../engine/engine.js';
import { reserve } from '../../../library/definition/reserve.js';
import type { SystemKeyspace } from '../../../library/definition/system-keyspace.js';
import { checkFields, invalid, readSettings, START_FIELDS } from './arguments.js';
import { documentOf, stateOf, type Session } from './session.js';
import type { Sessions } from './sessions.js';

/** The states that each `status` lists. */
const STATUSES = new Map<Value, readonly string[]>([
  ['active', ['scheduled', 'running']],
  ['completed', ['completed']],
  ['all', ['scheduled', 'running', 'completed', 'cancelled']],
]);

interface Action {
  readonly fields: readonly string[];
  readonly writes: boolean;
  run(given: ValueObject, sessions: Sessions, execution: StatementExecution): Value | Promise<Value>;
}

const REMOVE: Action = {
  fields: ['session'],
  writes: true,
  run(given, sessions) {
    const task = find(given, sessions);
    if (task) sessions.remove(task.id);
    return [];
  },
};

const ACTIONS = new Map<Value, Action>(
  Object.entries<Action>({
    start: {
      fields: START_FIELDS,
      writes: true,
      run: (given, sessions, { request }) => ({ session: sessions.start(readSettings(given, request)) }),
    },
    list: { fields: ['status'], writes: false, run: list },
    stop: { fields: ['session'], writes: true, run: stop },
    abort: REMOVE,
    get: { fields: ['session'], writes: false, run: get },
    purge: REMOVE,
  }),
);

/** ADVISOR() with an object. */
export async function act(given: ValueObject, sessions: Sessions, execution: StatementExecution): Promise<Value> {
  const name = getField(given, 'action');
  const choices = `Give one of ${[...ACTIONS.keys()].join(', ')}.`;
  if (name === MISSING) throw failure('advisorActionMissing', `ADVISOR() needs an "action" in its object. ${choices}`);
  const action = ACTIONS.get(typeof name === 'string' ? name.toLowerCase() : name);
  if (!action) throw failure('advisorAction', `ADVISOR() has no such action. ${choices}`);
  checkFields(given, ['action', ...action.fields]);
  if (action.writes && execution.request.readOnly) {
    throw failure('readOnly', 'The request is read-only, and this action changes the advisor sessions.');
  }
  const result = await action.run(given, sessions, execution);
  reserve(result, execution);
  return result;
}

/** The class of the decisions about automatic indexes, which are stored as they are shown. */
export const DECISION_CLASS = 'auto_index';

export function tasksKeyspace(sessions: Sessions, decisions: TasksCache<ValueObject>): SystemKeyspace {
  return {
    name: 'tasks_cache',
    settle: () => sessions.settle(),
    *rows() {
      for (const { id, details } of sessions.all()) yield [id, documentOf(id, details, sessions.resultsOf(id))];
      for (const { id, details } of decisions.all()) yield [id, details];
    },
    remove: (id) => sessions.remove(id),
  };
}

async function list(given: ValueObject, sessions: Sessions, execution: StatementExecution): Promise<Value> {
  const status = getField(given, 'status') ?? 'all';
  const states = STATUSES.get(typeof status === 'string' ? status.toLowerCase() : status);
  if (!states) throw invalid('status', `one of ${[...STATUSES.keys()].join(', ')}`);
  await execution.budget.wait(sessions.settle());
  const tasks = sessions.all().filter(({ details }) => states.includes(stateOf(details)));
  return tasks.map(({ id, details }) => ({ tasks_cache: documentOf(id, details, sessions.resultsOf(id)) }));
}

async function stop(given: ValueObject, sessions: Sessions, execution: StatementExecution): Promise<Value> {
  const task = find(given, sessions);
  if (!task) {
    const message = `There is no advisor session ${quote(nameIn(given))}. The action "list" shows those there are.`;
    throw failure('advisorSessionNotFound', message);
  }
  sessions.stop(task.id);
  await execution.budget.wait(sessions.settle());
  return [];
}

async function get(given: ValueObject, sessions: Sessions, execution: StatementExecution): Promise<Value> {
  await execution.budget.wait(sessions.settle());
  const task = find(given, sessions);
  return task?.details.statements ? [[sessions.resultsOf(task.id)]] : [];
}

function find(given: ValueObject, sessions: Sessions): StoredTask<Session> | undefined {
  const name = nameIn(given);
  return sessions.all().find(({ details }) => details.name === name);
}

function nameIn(given: ValueObject): string {
  const name = getField(given, 'session');
  if (typeof name === 'string') return name;
  throw invalid('session', 'the name that "start" gave');
}
