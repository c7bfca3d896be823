import { failure } from '../../../errors/tuffet-error.js';
import type { MutableObject, Value } from '../../../value/value.js';
import { systemKeyspace } from '../../bind/keyspace-name.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandHandler, CommandOf } from '../../engine/feature.js';
import type { Expression } from '../../syntax/ast/expression.js';
import type { Path, Projection, Query, Select } from '../../syntax/ast/query.js';
import { queryOf } from '../../syntax/ast/shorthands.js';
import type { Delete } from '../../syntax/ast/write.js';

/** The result name under which each row carries its key. */
const KEY = '\0key';

/**
 * Runs as a query for the keys, followed by the removals. It does not wait for the writer's turn, because the
 * request that it is meant to cancel may be the one that holds it.
 */
export const deleteSystem: CommandHandler<CommandOf<'deleteSystem'>> = {
  readOnly: false,
  async run({ deletion }, execution) {
    const { engine, request } = execution;
    const path = deletion.target.source as Path;
    const keyspace = systemKeyspace(path, engine.environment(request));
    if (!keyspace.remove) {
      const advice = 'Use the statement that manages what it shows.';
      throw failure('systemReadOnly', `Nothing can be deleted from system:${keyspace.name}. ${advice}`, {
        offset: path.at,
      });
    }
    const rows = (await engine.all(execution.nested(request), { statement: matching(deletion) })) as MutableObject[];
    for (const row of rows) keyspace.remove(row[KEY] as string);
    for (let outer: StatementExecution | undefined = execution; outer; outer = outer.parent)
      outer.mutationCount += rows.length;
    const { returning } = deletion;
    return returning ? rows.map((row) => returned(row, returning)) : [];
  },
};

/** The query that gives the rows of RETURNING as objects, each with its document's key. */
function matching({ target, let: bindings, where, limit, offset, returning }: Delete): Query {
  const { at } = target;
  const meta: Expression = { kind: 'call', name: { parts: ['META'], at }, args: [] };
  const key = {
    value: { kind: 'field', of: meta, name: 'id', ignoreCase: false },
    alias: { text: KEY, at },
    at,
  } as const;
  const terms =
    returning?.kind === 'raw' ? [{ ...returning.term, alias: { text: 'raw', at } }] : (returning?.terms ?? []);
  const query = queryOf(meta);
  const first: Select = {
    ...(query.first as Select),
    projection: { kind: 'fields', terms: [...terms, key] },
    from: { first: target, steps: [] },
    let: bindings,
    where,
  };
  return { ...query, first, limit, offset };
}

function returned(row: MutableObject, returning: Projection): Value {
  return returning.kind === 'raw' ? row.raw : Object.fromEntries(Object.entries(row).filter(([name]) => name !== KEY));
}
