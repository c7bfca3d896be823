import { isSystemPath } from '../ast/query.js';
import type { Statement } from '../ast/statement.js';
import * as tree from '../generated/SqlppParser.js';
import {
  buildFunctionCommand,
  buildKeyspaceCommand,
  buildSequenceCommand,
  buildTransactionCommand,
  buildUserCommand,
} from './command.js';
import { buildFromSource, buildUse } from './from.js';
import { buildIndexCommand } from './index-command.js';
import { buildQuery } from './query.js';
import { buildName, buildString, offsetOf, textOf, type Source } from './source.js';
import { buildDelete, buildInsert, buildMerge, buildUpdate } from './write.js';

export function buildStatement(context: tree.StatementContext, source: Source): Statement {
  const [inner] = context.children;
  if (inner instanceof tree.QueryContext) return buildQuery(inner, source);
  if (inner instanceof tree.InsertContext) return buildInsert(inner, source);
  if (inner instanceof tree.UpdateContext) return buildUpdate(inner, source);
  if (inner instanceof tree.DeleteContext) {
    const deletion = buildDelete(inner, source);
    const target = deletion.target.source;
    return target.kind === 'path' && isSystemPath(target) ? { kind: 'deleteSystem', deletion } : deletion;
  }
  if (inner instanceof tree.MergeContext) return buildMerge(inner, source);
  if (inner instanceof tree.ExplainContext) return { kind: 'explain', ...wrapped(inner.statement(), source) };
  if (inner instanceof tree.AdviseContext) return { kind: 'advise', ...wrapped(inner.statement(), source) };
  if (inner instanceof tree.PrepareContext) {
    return {
      kind: 'prepare',
      name: preparedName(inner),
      force: inner.FORCE() !== null,
      ...wrapped(inner.statement(), source),
    };
  }
  if (inner instanceof tree.ExecuteContext) {
    const name = { text: preparedName(inner)!, at: offsetOf(inner) };
    return { kind: 'execute', name, using: source.optional(inner.expression()) };
  }
  if (inner instanceof tree.InferContext) {
    const term = { source: buildFromSource(inner, source), use: buildUse(null, source), at: offsetOf(inner) };
    return { kind: 'infer', source: term, options: source.optional(inner.withOptions()?.expression()) };
  }
  if (inner instanceof tree.KeyspaceCommandContext) return buildKeyspaceCommand(inner, source);
  if (inner instanceof tree.IndexCommandContext) return buildIndexCommand(inner, source);
  if (inner instanceof tree.SequenceCommandContext) return buildSequenceCommand(inner, source);
  if (inner instanceof tree.FunctionCommandContext) return buildFunctionCommand(inner, source);
  if (inner instanceof tree.TransactionCommandContext) return buildTransactionCommand(inner);
  return buildUserCommand(inner as tree.UserCommandContext, source);
}

function wrapped(context: tree.StatementContext, source: Source): { statement: Statement; text: string } {
  return { statement: buildStatement(context, source), text: textOf(context, source) };
}

function preparedName(context: tree.PrepareContext | tree.ExecuteContext): string | undefined {
  const identifier = context.identifier();
  const string = context.STRING_LITERAL();
  return identifier ? buildName(identifier).text : string ? buildString(string) : undefined;
}
