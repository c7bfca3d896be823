import { failure } from '../../../errors/tuffet-error.js';
import type { FromTerm } from '../ast/query.js';
import type { Change, Delete, Insert, Merge, MergeAction, NewDocument, Update } from '../ast/write.js';
import type * as tree from '../generated/SqlppParser.js';
import { syntaxError } from '../syntax-error.js';
import { buildFromTerm, buildUse } from './from.js';
import { buildRanges } from './primary.js';
import { buildBindings, buildHints, buildPaging, buildProjection, buildQuery, buildWhere } from './query.js';
import { buildName, buildParameter, buildPath, checkRun, offsetOf, type Source } from './source.js';

export function buildInsert(context: tree.InsertContext, source: Source): Insert {
  const select = context.insertSelect();
  const rows = select ? [select.newDocument()] : context.insertValues()!.newDocument();
  const incomplete = select ? undefined : rows.find((row) => !row._value);
  if (incomplete)
    throw syntaxError('each row of VALUES needs a key and a value, as in ("key", {}).', offsetOf(incomplete));
  if (select && !rows[0].KEY())
    throw syntaxError('write (KEY key, VALUE document) before the query.', offsetOf(select));
  const returning = context.returning();
  return {
    kind: 'insert',
    upsert: context.UPSERT() !== null,
    target: buildTarget(context.target(), null, source),
    documents: rows.map((row) => buildNewDocument(row, source)),
    query: select ? buildQuery(select.query(), source) : undefined,
    returning: returning ? buildProjection(returning.projection(), source) : undefined,
  };
}

export function buildUpdate(context: tree.UpdateContext, source: Source): Update {
  const changes = buildChanges(context.changes(), source);
  return { kind: 'update', ...buildModification(context, source), changes, where: buildWhere(context.where(), source) };
}

export function buildDelete(context: tree.DeleteContext, source: Source): Delete {
  return { kind: 'delete', ...buildModification(context, source), where: buildWhere(context.where(), source) };
}

export function buildMerge(context: tree.MergeContext, source: Source): Merge {
  const byKey = context.KEY() !== null;
  const actions = context.mergeAction().map((action) => buildAction(action, byKey, source));
  const repeated = actions.findIndex(({ kind }, at) => actions.findIndex((other) => other.kind === kind) < at);
  if (repeated >= 0)
    throw syntaxError('MERGE takes each kind of action once.', offsetOf(context.mergeAction(repeated)!));
  return {
    kind: 'merge',
    ...buildModification(context, source),
    source: buildFromTerm(context.fromTerm(), source),
    byKey,
    on: source.expression(context.expression()),
    actions,
  };
}

function buildModification(
  context: tree.UpdateContext | tree.DeleteContext | tree.MergeContext,
  source: Source,
): Omit<Delete, 'kind'> {
  const returning = context.returning();
  return {
    hints: buildHints(context.HINT_TEXT()),
    target: buildTarget(context.target(), context.useClause(), source),
    let: buildBindings(context.letClause(), source),
    ...buildPaging(context.paging(), source),
    returning: returning ? buildProjection(returning.projection(), source) : undefined,
  };
}

function buildTarget(context: tree.TargetContext, use: tree.UseClauseContext | null, source: Source): FromTerm {
  const path = context.path();
  const alias = context.alias();
  return {
    source: path ? { kind: 'path', ...buildPath(path) } : buildParameter(context.PARAMETER()!, source),
    alias: alias ? buildName(alias.identifier()) : undefined,
    use: buildUse(use, source),
    at: offsetOf(context),
  };
}

function buildNewDocument(context: tree.NewDocumentContext, source: Source): NewDocument {
  return {
    key: source.expression(context._key!),
    value: source.optional(context._value),
    options: source.optional(context._settings),
  };
}

function buildChanges(context: tree.ChangesContext, source: Source): Change[] {
  return [...context.setItem(), ...(context.unset()?.unsetItem() ?? [])].map((item) => {
    const loops = item.updateFor();
    checkRun(loops?.ranges().length ?? 0, item);
    return {
      path: source.operand(item.operand()),
      value: 'expression' in item ? source.expression(item.expression()) : undefined,
      loops: (loops?.ranges() ?? []).map((ranges) => buildRanges(ranges, source)),
      when: source.optional(loops?.expression()),
      at: offsetOf(item),
    };
  });
}

function buildAction(context: tree.MergeActionContext, byKey: boolean, source: Source): MergeAction {
  const where = buildWhere(context.where(), source);
  if (context.DELETE()) return { kind: 'delete', where };
  if (context.UPDATE()) return { kind: 'update', changes: buildChanges(context.changes()!, source), where };
  const listed = context.newDocument();
  const offset = offsetOf(context);
  if (!byKey) {
    if (listed) return { kind: 'insert', ...buildNewDocument(listed, source), where };
    throw failure('mergeMissingKey', 'With ON, the INSERT action needs (KEY key, VALUE document).', { offset });
  }
  if (listed && (listed.KEY() || listed.COMMA().length > 0)) {
    throw failure('mergeLookupKey', 'With ON KEY, the INSERT action takes the document alone.', { offset });
  }
  return { kind: 'insert', value: source.expression(listed?._key ?? context.expression()!), where };
}
