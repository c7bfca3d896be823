import type { ScopePath } from '../../../catalog/names.js';
import { sequenceText, type SequenceName } from '../../../catalog/sequence.js';
import type { Sequences } from '../../../catalog/sequences.js';
import { failure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import { checkNamespace } from '../../bind/keyspace-name.js';
import type { CommandHandler } from '../../engine/feature.js';
import type { Path } from '../../syntax/ast/query.js';
import type { SequenceCommand } from '../../syntax/ast/statement.js';
import { checkRange, newOptions, readOptions } from './options.js';

/** One name is a sequence of the query context or, without a context or with a namespace, of the whole database. */
export function sequenceName(path: Path, queryContext: ScopePath | undefined): SequenceName {
  checkNamespace(path);
  const { parts, namespace, at: offset } = path;
  if (parts.length === 1) return { scope: namespace ? undefined : queryContext, name: parts[0] };
  if (parts.length === 3) return { scope: { bucket: parts[0], scope: parts[1] }, name: parts[2] };
  const message = `${quote(parts.join('.'))} cannot name a sequence. Write one name, or bucket.scope.name.`;
  throw failure('sequenceName', message, { offset });
}

/** CREATE, ALTER and DROP SEQUENCE. */
export function defineSequence(sequences: Sequences): CommandHandler<SequenceCommand> {
  return {
    readOnly: false,
    async run(command, execution) {
      const { verb, path, conditional } = command;
      const name = sequenceName(path, execution.request.queryContext);
      const { restart, ...given } = await readOptions(command, execution);
      const exists = sequences.find(name) !== undefined;
      if (conditional && exists === (verb === 'create')) return [];
      if (verb === 'drop') sequences.drop(sequences.require(name, path.at));
      else if (verb === 'alter') {
        const sequence = sequences.require(name, path.at);
        const options = { ...sequence.options, ...given };
        const first = restart === true ? options.start : restart;
        checkRange(options, first);
        sequence.alter(options, first);
      } else if (exists) {
        const advice = 'Choose another name, or add IF NOT EXISTS.';
        throw failure('sequenceExists', `The sequence ${sequenceText(name)} already exists. ${advice}`);
      } else {
        if (name.scope) execution.engine.keyspaces.requireScope(name.scope);
        sequences.create(name, newOptions(given));
      }
      return [];
    },
  };
}
