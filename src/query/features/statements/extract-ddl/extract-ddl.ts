import { failure } from '../../../../errors/tuffet-error.js';
import { getField, isArray, MISSING, type Value } from '../../../../value/value.js';
import type { StatementExecution } from '../../../engine/engine.js';
import { define } from '../../../library/definition/definition.js';
import { like } from '../../../library/operators/like.js';
import { DEFINITION_KINDS, type DefinitionKind } from './kinds.js';

const ALL_FLAGS = DEFINITION_KINDS.reduce((sum, { flag }) => sum + flag, 0);

function chosenKinds(flags: Value): readonly DefinitionKind[] {
  if (flags === MISSING) return DEFINITION_KINDS;
  if (typeof flags === 'number' && (flags & ALL_FLAGS) === flags) {
    return DEFINITION_KINDS.filter(({ flag }) => flags & flag);
  }
  const names = new Set<string | false>(
    isArray(flags) ? flags.map((name) => typeof name === 'string' && name.toLowerCase()) : [false],
  );
  const kinds = DEFINITION_KINDS.filter(({ name }) => names.has(name));
  if (kinds.length === names.size) return kinds;
  const choices = DEFINITION_KINDS.map(({ name, flag }) => `"${name}" (${flag})`).join(', ');
  throw failure(
    'evaluation',
    `The flags of EXTRACTDDL must be an array of these names, or a sum of their numbers: ${choices}.`,
  );
}

/** It reads the system keyspaces with statements of its own, so a user gets only what those would show them. */
async function extract(
  filter: string,
  kinds: readonly DefinitionKind[],
  execution: StatementExecution,
): Promise<string[]> {
  const { engine } = execution;
  const statements: string[] = [];
  for (const kind of kinds) {
    const text = `SELECT RAW d FROM system:\`${kind.keyspace}\` AS d ORDER BY META(d).id`;
    for (const row of await engine.all(execution.nested({ text }))) {
      const found = kind.extract(row as never, engine.keyspaces);
      if (!found || (found.bucket !== undefined && !like(execution, found.bucket, filter || '%'))) continue;
      execution.allocate(found.statement.length);
      statements.push(`${found.statement};`);
    }
  }
  return statements;
}

export const extractDdl = define({
  names: ['EXTRACTDDL'],
  parameters: ['buckets: string', 'options?: object'],
  description:
    'The statements that define the buckets whose names are LIKE the pattern (all, for an empty one), and what belongs to no bucket. `{"flags": […]}` picks among "bucket", "scope", "collection", "index", "sequence", "function" and "prepared", as does a sum of 1, 2, 4 and so on, in that order.',
  asynchronous: true,
  readsAnything: true,
  body: ([filter, options], execution: StatementExecution) =>
    extract(filter, chosenKinds(getField(options, 'flags')), execution),
});
