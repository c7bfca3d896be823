import type { Expression } from '../ast/expression.js';
import type { CreateIndex, IndexCommand, IndexReference, UpdateStatistics } from '../ast/statement.js';
import * as tree from '../generated/SqlppParser.js';
import { syntaxError } from '../syntax-error.js';
import { isConditional } from './command.js';
import { buildQuery, buildWhere } from './query.js';
import { buildName, buildPath, type Source } from './source.js';

export function buildIndexCommand(context: tree.IndexCommandContext, source: Source): IndexCommand {
  if (context instanceof tree.CreatePrimaryIndexContext) {
    return { ...buildCreation(context, source), variety: 'primary', keys: [], include: [] };
  }
  if (context instanceof tree.CreateIndexContext) {
    return {
      ...buildCreation(context, source),
      variety: context.UNIQUE() ? 'unique' : context.VECTOR() ? 'vector' : context.SEARCH() ? 'search' : 'secondary',
      keys: context.indexKey().map((key) => source.indexKey(key)),
      include: source.list(context.expressionList()),
    };
  }
  if (context instanceof tree.BuildIndexContext) {
    return { kind: 'buildIndex', keyspace: buildPath(context.path()), names: buildNames(context, source) };
  }
  if (context instanceof tree.UpdateStatisticsContext) return buildStatistics(context, source);
  const conditional = isConditional(context);
  if (context instanceof tree.DropPrimaryIndexContext)
    return { kind: 'dropIndex', primary: true, conditional, ...namedOn(context) };
  if (context instanceof tree.DropIndexContext)
    return { kind: 'dropIndex', primary: false, conditional, ...buildReference(context) };
  const alter = context as tree.AlterIndexContext;
  return {
    kind: 'alterIndex',
    conditional,
    ...buildReference(alter),
    options: source.expression(alter.withOptions().expression()),
  };
}

function buildCreation(
  context: tree.CreateIndexContext | tree.CreatePrimaryIndexContext,
  source: Source,
): Omit<CreateIndex, 'variety' | 'keys' | 'include'> {
  const tail = context.indexTail();
  return {
    kind: 'createIndex',
    ...namedOn(context),
    conditional: isConditional(context),
    partitionBy: source.list(tail.expressionList()),
    where: buildWhere(tail.where(), source),
    using: tail.indexUsing()?.stop!.text!.toLowerCase() as CreateIndex['using'],
    options: source.optional(tail.withOptions()?.expression()),
  };
}

function namedOn(
  context: tree.CreateIndexContext | tree.CreatePrimaryIndexContext | tree.DropPrimaryIndexContext,
): IndexReference {
  const name = context.identifier();
  return { name: name ? buildName(name).text : undefined, keyspace: buildPath(context.path()) };
}

/** `name ON keyspace`, or `keyspace.name`. */
function buildReference(context: { _name?: tree.PathContext; _keyspace?: tree.PathContext }): IndexReference {
  const path = buildPath(context._name!);
  const isBare = path.parts.length === 1 && !path.namespace;
  if (isBare !== Boolean(context._keyspace)) throw syntaxError('name the index as name ON keyspace.', path.at);
  const keyspace = context._keyspace ? buildPath(context._keyspace) : { ...path, parts: path.parts.slice(0, -1) };
  return { name: path.parts.at(-1), keyspace };
}

function buildNames(context: tree.BuildIndexContext | tree.StatisticsTargetContext, source: Source): Expression[] {
  const query = context.query();
  return query ? [{ kind: 'subquery', query: buildQuery(query, source) }] : source.list(context.expressionList());
}

function buildStatistics(context: tree.UpdateStatisticsContext, source: Source): UpdateStatistics {
  const target = context.statisticsTarget();
  const index = target._name && buildReference(target);
  return {
    kind: 'updateStatistics',
    keyspace: index?.keyspace ?? buildPath(target._keyspace!),
    delete: target.DELETE() !== null,
    keys: (target.statisticsKeys()?.indexKey() ?? []).map((key) => source.indexKey(key)),
    names: index ? [{ kind: 'literal', value: index.name }] : buildNames(target, source),
    options: source.optional(context.withOptions()?.expression()),
  };
}
