import type { Keyspaces } from '../../../catalog/keyspaces.js';
import { DEFAULT_NAME, pathText, type ScopePath } from '../../../catalog/names.js';
import { failure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import { isObject, MISSING, type Value } from '../../../value/value.js';
import { checkNamespace, keyspacePath } from '../../bind/keyspace-name.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandHandler, Feature } from '../../engine/feature.js';
import type { KeyspaceCommand } from '../../syntax/ast/statement.js';

const defineKeyspace: CommandHandler<KeyspaceCommand> = {
  readOnly: false,
  async run(command, execution) {
    const { engine, request } = execution;
    checkNamespace(command.path);
    if (command.verb === 'alter' && command.level === 'scope') {
      throw failure('unsupported', `A ${command.level} cannot be altered.`, { offset: command.path.at });
    }
    const maxTtl = readMaxTtl(command, await engine.evaluate(command.options, execution), execution);
    const define = { bucket: defineBucket, scope: defineScope, collection: defineCollection }[command.level];
    await engine.store.write(() => define(command, engine.keyspaces, maxTtl, request.queryContext), { alone: true });
    return [];
  },
};

/** CREATE, ALTER and DROP of buckets, scopes and collections. */
export const keyspacesFeature: Feature<'defineKeyspace'> = { commands: { defineKeyspace } };

function readMaxTtl(
  { level, verb }: KeyspaceCommand,
  options: Value,
  execution: StatementExecution,
): number | undefined {
  if (options === MISSING) return undefined;
  if (!isObject(options) || level === 'scope' || verb === 'drop') {
    throw failure(
      'invalidValue',
      'WITH takes an object, such as {"maxTTL": 3600}, when a bucket or collection is defined.',
    );
  }
  for (const name of Object.keys(options).filter((option) => option !== 'maxTTL')) {
    if (level === 'collection')
      throw failure('invalidValue', `A collection has no option ${quote(name)}, only "maxTTL".`);
    execution.warn('hintIgnored', `The bucket option ${quote(name)} has no effect outside a cluster.`);
  }
  const { maxTTL } = options;
  const least = level === 'collection' ? -1 : 0;
  if (
    maxTTL === MISSING ||
    (typeof maxTTL === 'number' && Number.isInteger(maxTTL) && maxTTL >= least && maxTTL < 2 ** 31)
  )
    return maxTTL;
  throw failure('invalidValue', `maxTTL must be a whole number of seconds, from ${least} to ${2 ** 31 - 1}.`);
}

function namesOf({ path, level }: KeyspaceCommand, count: number, form: string): readonly string[] {
  if (path.parts.length === count) return path.parts;
  throw failure('syntax', `Syntax error: name the ${level} as ${form}.`, { offset: path.at });
}

function defineBucket(command: KeyspaceCommand, keyspaces: Keyspaces, maxTtl: number | undefined): void {
  const [name] = namesOf(command, 1, 'one name, in backticks if it has a dot');
  const creates = command.verb === 'create';
  if (command.conditional && keyspaces.hasBucket(name) === creates) return;
  if (!creates) keyspaces.requireBucket(name);
  else if (keyspaces.hasBucket(name)) throw failure('bucketExists', `The bucket ${quote(name)} already exists.`);

  if (creates) keyspaces.createBucket(name, maxTtl);
  else if (command.verb === 'drop') keyspaces.dropBucket(name);
  else if (maxTtl !== undefined) keyspaces.setBucketMaxTtl(name, maxTtl);
}

function defineScope(command: KeyspaceCommand, keyspaces: Keyspaces): void {
  const [bucket, scope] = namesOf(command, 2, 'bucket.scope');
  const path = { bucket, scope };
  if (command.conditional && keyspaces.hasScope(path) === (command.verb === 'create')) return;
  if (command.verb === 'create') {
    keyspaces.requireBucket(bucket);
    if (keyspaces.hasScope(path))
      throw failure('createScope', `The scope ${quote(`${bucket}.${scope}`)} already exists.`);
    keyspaces.createScope(path);
  } else {
    keyspaces.requireScope(path);
    if (scope === DEFAULT_NAME)
      throw failure('dropScope', 'The default scope cannot be dropped. Drop its bucket instead.');
    keyspaces.dropScope(path);
  }
}

function defineCollection(
  command: KeyspaceCommand,
  keyspaces: Keyspaces,
  maxTtl: number | undefined,
  context: ScopePath | undefined,
): void {
  const path = keyspacePath(command.path, context);
  const exists = keyspaces.find(path) !== undefined;
  if (command.conditional && exists === (command.verb === 'create')) return;
  if (command.verb === 'drop') return keyspaces.dropCollection(keyspaces.require(path, command.path.at));
  if (command.verb === 'alter') {
    const keyspace = keyspaces.require(path, command.path.at);
    return maxTtl === undefined ? undefined : keyspaces.setCollectionMaxTtl(keyspace, maxTtl);
  }
  if (exists) throw failure('createCollection', `The collection ${quote(pathText(path))} already exists.`);
  // A lone name stands for a bucket's default collection, so creating it creates the bucket.
  if (command.path.parts.length > 1 || path.collection !== DEFAULT_NAME) keyspaces.requireScope(path);
  keyspaces.createCollection(path, maxTtl);
}
