import { failure } from '../../errors/tuffet-error.js';
import { MISSING } from '../../value/value.js';
import type { Expression } from '../syntax/ast/expression.js';
import type { FromTerm, Path, Projection } from '../syntax/ast/query.js';
import type { Delete, Insert, Merge, MergeAction, NewDocument, Update, Write } from '../syntax/ast/write.js';
import type { Binder } from './binder.js';
import type { BoundAction, BoundFrom, BoundWrite, DocumentVariables, Expr, KeyspaceSource } from './bound.js';
import { bindChange } from './changes.js';
import { allOf, array, conjunctsOf, constant, operation, reference } from './exprs.js';
import { FromBinder } from './from.js';
import { parseHints } from './hints.js';
import { keyspacePath, parameterPath } from './keyspace-name.js';
import { BoundProjection } from './projection.js';
import { documentTerm, documentVariables, Scope } from './scope.js';
import { bindLet } from './select.js';
import { Variable } from './variable.js';

export function bindWrite(write: Write, outer: Scope, binder: Binder): BoundWrite {
  if (write.kind === 'insert') return bindInsert(write, outer, binder);
  return write.kind === 'merge' ? bindMerge(write, outer, binder) : bindModification(write, outer, binder);
}

function targetPath({ source }: FromTerm, binder: Binder): Path {
  return source.kind === 'parameter' ? parameterPath(source, binder) : (source as Path);
}

function bindInsert(insert: Insert, outer: Scope, binder: Binder): BoundWrite {
  const { keyspaces, queryContext } = binder.environment;
  const path = targetPath(insert.target, binder);
  const target = keyspacePath(path, queryContext);
  if (!keyspaces.autoCreate) keyspaces.require(target, path.at);
  binder.usage.keyspaces.push({ action: 'insert', path: target });
  if (insert.upsert) binder.usage.keyspaces.push({ action: 'update', path: target });
  binder.usage.qualified.set(insert.target, {
    namespace: 'default',
    parts: [target.bucket, target.scope, target.collection],
    at: path.at,
  });

  const row = new Variable('', 'row');
  const rows = new Scope(outer);
  rows.terms.push({ variable: row });
  const source: Expr = insert.query
    ? { kind: 'subquery', query: binder.query(insert.query, outer) }
    : array(insert.documents.map((document) => bindNewDocument(document, constant(MISSING), outer, binder)));
  const newDocument = insert.query
    ? bindNewDocument(insert.documents[0], reference(row), rows, binder)
    : reference(row);

  const document = documentVariables(insert.target.alias?.text ?? path.parts.at(-1)!);
  const written = new Scope(outer);
  written.addTerm(documentTerm(document));
  const kind = insert.upsert ? 'upsert' : 'insert';
  const write = { statement: kind, target, document } as const;
  return {
    ...write,
    from: { kind: 'expression', variable: row, value: source },
    let: [],
    actions: [{ kind, document: newDocument }],
    returning: bindReturning(insert.returning, write, written, binder),
  };
}

function bindNewDocument(
  document: Partial<NewDocument>,
  defaultValue: Expr,
  scope: Scope,
  binder: Binder,
  defaultKey?: Expr,
): Expr {
  const [key, value, options] = [document.key, document.value, document.options].map((part) =>
    binder.optional(part, scope),
  );
  return array([key ?? defaultKey!, value ?? defaultValue, options ?? constant(MISSING)]);
}

function bindModification(write: Update | Delete, outer: Scope, binder: Binder): BoundWrite {
  const scope = new Scope(outer);
  const from = new FromBinder(scope, parseHints(write.hints), binder).source(
    write.target,
    undefined,
    write.kind,
  ) as KeyspaceSource;
  scope.conditions = [write.where];
  const bindings = bindLet(write.let, scope, binder);
  const target = targetOf(from, write.kind);
  return {
    ...target,
    from,
    let: bindings,
    where: binder.optional(write.where, scope),
    limit: binder.optional(write.limit, outer),
    offset: binder.optional(write.offset, outer),
    actions: [write.kind === 'delete' ? { kind: 'delete' } : bindUpdate(write.changes, from.document, scope, binder)],
    returning: bindReturning(write.returning, target, scope, binder),
  };
}

function targetOf(
  { keyspace, document }: KeyspaceSource,
  statement: BoundWrite['statement'],
): Pick<BoundWrite, 'statement' | 'target' | 'document'> {
  // The write finds its document by the key in the metadata.
  reference(document.meta);
  return { statement, target: keyspace, document };
}

function bindUpdate(
  changes: Update['changes'],
  document: DocumentVariables,
  scope: Scope,
  binder: Binder,
): BoundAction {
  return { kind: 'update', edits: changes.map((change) => bindChange(change, document, scope, binder)) };
}

/** MERGE is a left join of its source to its target. */
function bindMerge(merge: Merge, outer: Scope, binder: Binder): BoundWrite {
  if (merge.actions.length === 0)
    throw failure('semantic', 'MERGE needs at least one WHEN action.', { offset: merge.target.at });
  if (merge.target.use.keys)
    throw failure('semantic', 'The target of MERGE cannot have USE KEYS.', { offset: merge.target.at });
  if (merge.byKey && (merge.target.use.indexes || merge.source.use.join)) {
    throw failure('semantic', 'MERGE with ON KEY finds its target by key. Remove the index or join hint.', {
      offset: merge.target.at,
    });
  }
  const scope = new Scope(outer);
  const terms = new FromBinder(scope, parseHints(merge.hints), binder);
  const left = terms.source(merge.source);
  const [sourceTerm] = scope.terms;
  // The key is a variable, so that an unmatched row inserts under the very key that was looked up.
  const key = new Variable('merge key');
  const keyed: BoundFrom = merge.byKey
    ? {
        kind: 'join',
        left,
        right: { kind: 'expression', variable: key, value: array([binder.expression(merge.on, scope)]) },
        outer: false,
      }
    : left;
  const right = terms.source(
    merge.target,
    merge.byKey ? reference(key) : undefined,
    merge.actions[0].kind,
  ) as KeyspaceSource;
  for (const { kind } of merge.actions.slice(1)) binder.usage.keyspaces.push({ action: kind, path: right.keyspace });
  const on = merge.byKey ? undefined : binder.expression(merge.on, scope);
  const bindings = bindLet(merge.let, scope, binder);

  const matched = scope.child();
  const unmatched = scope.child();
  matched.terms.push(documentTerm(right.document));
  unmatched.terms.push(sourceTerm);
  const isUnmatched = operation('isMissing', reference(right.document.meta));
  const guarded = (guard: Expr, where: Expression | undefined, within: Scope): Expr | undefined =>
    allOf([guard, ...conjunctsOf(binder.optional(where, within))]);
  const bindAction = (action: MergeAction): BoundAction => {
    if (action.kind === 'insert') {
      const document = bindNewDocument(action, reference(sourceTerm.variable), unmatched, binder, reference(key));
      return { kind: 'insert', document, when: guarded(isUnmatched, action.where, unmatched) };
    }
    const when = guarded(operation('not', isUnmatched), action.where, matched);
    return action.kind === 'delete'
      ? { kind: 'delete', when }
      : { ...bindUpdate(action.changes, right.document, matched, binder), when };
  };

  const target = targetOf(right, 'merge');
  return {
    ...target,
    from: { kind: 'join', left: keyed, right, outer: true, on },
    let: bindings,
    limit: binder.optional(merge.limit, outer),
    offset: binder.optional(merge.offset, outer),
    actions: merge.actions.map(bindAction),
    returning: bindReturning(merge.returning, target, matched, binder, [sourceTerm.variable]),
  };
}

function bindReturning(
  returning: Projection | undefined,
  { target, document }: Pick<BoundWrite, 'target' | 'document'>,
  scope: Scope,
  binder: Binder,
  sources: readonly Variable[] = [],
): Expr | undefined {
  if (!returning) return undefined;
  binder.usage.keyspaces.push({ action: 'select', path: target });
  return new BoundProjection(returning, scope, [...sources, document.value], binder).output();
}
