import { failure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import type { IndexRecord } from '../../../index/core/definitions.js';
import { MISSING } from '../../../value/value.js';
import { keyspacePath } from '../../bind/keyspace-name.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandHandler, CommandOf } from '../../engine/feature.js';
import { evaluateNames, PRIMARY_NAME, requireIndex } from './names.js';
import { COUNT, NODES, readOptions, warnClusterOnly, type OptionRule } from './options.js';

/** Undefined when the index is missing and the statement has IF EXISTS. */
function targetOf(
  command: CommandOf<'dropIndex' | 'alterIndex'>,
  { engine, request }: StatementExecution,
): IndexRecord | undefined {
  const { definitions } = engine.indexes.stored;
  const path = keyspacePath(command.keyspace, request.queryContext);
  const name = command.name ?? PRIMARY_NAME;
  if (!command.conditional) return requireIndex(definitions, engine.keyspaces.require(path, command.keyspace.at), name);
  const keyspace = engine.keyspaces.find(path);
  return keyspace && definitions.find(keyspace.space, name);
}

export const dropIndex: CommandHandler<CommandOf<'dropIndex'>> = {
  readOnly: false,
  async run(command, execution) {
    const drop = (): void => {
      const index = targetOf(command, execution);
      if (index && command.primary && index.definition.variety !== 'primary') {
        throw failure('notPrimaryIndex', `The index ${quote(index.name)} is not a primary index. Use DROP INDEX.`);
      }
      if (index) execution.engine.indexes.stored.definitions.drop(index);
    };
    await execution.engine.store.write(drop, { alone: true });
    return [];
  },
};

/** Each action, with the option that it needs. */
const ACTIONS = new Map<unknown, string>([
  ['move', 'nodes'],
  ['replica_count', 'num_replica'],
  ['drop_replica', 'replicaId'],
]);
const ALTER_OPTIONS: Record<string, OptionRule> = {
  action: { expected: `one of ${[...ACTIONS.keys()].join(', ')}`, test: (value) => ACTIONS.has(value) },
  nodes: { ...NODES, clusterOnly: false },
  num_replica: COUNT,
  replicaId: COUNT,
};

/** All that ALTER INDEX can do is place replicas. It is checked as a cluster would check it. */
export const alterIndex: CommandHandler<CommandOf<'alterIndex'>> = {
  readOnly: false,
  async run(command, execution) {
    const options = readOptions(await execution.engine.evaluate(command.options, execution), ALTER_OPTIONS, execution);
    const needed = ACTIONS.get(options.action) ?? 'action';
    if (options[needed] === MISSING) throw failure('indexOption', `ALTER INDEX needs the option ${quote(needed)}.`);
    if (targetOf(command, execution)) warnClusterOnly(`The action ${quote(options.action as string)}`, execution);
    return [];
  },
};

/** Queues the indexes that are deferred or offline, all in one change so that they share a scan. */
export const buildIndex: CommandHandler<CommandOf<'buildIndex'>> = {
  readOnly: false,
  async run(command, execution) {
    const { engine, request } = execution;
    const { definitions } = engine.indexes.stored;
    const path = keyspacePath(command.keyspace, request.queryContext);
    const names = await evaluateNames(command.names, execution);
    const queue = (): void => {
      const keyspace = engine.keyspaces.require(path, command.keyspace.at);
      const named = names.map((name) => requireIndex(definitions, keyspace, name));
      const unbuilt = named.filter(({ state }) => state === 'deferred' || state === 'offline');
      const primary = unbuilt.filter(({ definition }) => definition.variety === 'primary');
      const secondary = unbuilt.filter((index) => !primary.includes(index));
      if (primary.length > 0) definitions.setState(primary, 'online');
      if (secondary.length > 0) definitions.setState(secondary, 'pending');
    };
    await engine.store.write(queue, { alone: true });
    return [];
  },
};
