import { sequenceParts, type Sequence } from '../../../catalog/sequence.js';
import { Sequences } from '../../../catalog/sequences.js';
import { fromBigInt } from '../../../value/numbers.js';
import type { SequenceOperator } from '../../bind/sequence-operator.js';
import type { Engine } from '../../engine/engine.js';
import type { Execution } from '../../execute/execution.js';
import { define } from '../../library/definition/definition.js';
import type { SystemRow } from '../../library/definition/system-keyspace.js';
import { defineSequence, sequenceName } from './define-sequence.js';
import { Dispenser } from './value-allocator.js';

/** Teaches the engine sequences. Returns the step to run when the database closes. */
export function addSequences(engine: Engine): () => void {
  const sequences = new Sequences(engine.catalog);
  const dispenser = new Dispenser(sequences);
  engine.commands.defineSequence = defineSequence(sequences);
  engine.listeners.push({ started: (execution) => (execution.parent ? undefined : () => dispenser.finish(execution)) });
  engine.findSequence = (path, direction, { queryContext }): SequenceOperator => {
    const sequence = sequences.require(sequenceName(path, queryContext), path.at);
    const definition = define({
      names: [`${direction.toUpperCase()} VALUE FOR ${sequenceParts(sequence.name).join('.')}`],
      parameters: ['ticket?: any'],
      description: `The ${direction} value of a sequence.`,
      volatile: true,
      body: ([ticket], execution: Execution) => dispenser[direction](sequence, ticket, execution),
    });
    return { ...definition, sequence: sequence.name, direction, offset: path.at };
  };
  // Every sequence is always loaded, so the two keyspaces agree.
  for (const name of ['sequences', 'all_sequences']) {
    engine.addSystemKeyspace({ name, rows: () => sequences.all().map((each) => rowOf(each, engine.databaseId)) });
  }
  return () => {
    try {
      sequences.releaseReserved();
    } catch {
      // The values stay reserved, which leaves a gap and is no reason for closing to fail.
    }
  };
}

function rowOf({ name, options, previous, nextBlock }: Sequence, node: string): SystemRow {
  const parts = sequenceParts(name);
  const document = {
    ...(name.scope && { bucket: name.scope.bucket, scope_id: name.scope.scope }),
    cache: fromBigInt(options.cache),
    cycle: options.cycle,
    increment: fromBigInt(options.increment),
    max: fromBigInt(options.max),
    min: fromBigInt(options.min),
    name: name.name,
    namespace: 'default',
    namespace_id: 'default',
    path: `\`default\`:${parts.map((part) => `\`${part.replaceAll('`', '``')}\``).join('.')}`,
    start: fromBigInt(options.start),
    value: {
      [node]: previous === undefined ? null : fromBigInt(previous),
      ...(nextBlock !== undefined && { '~next_block': fromBigInt(nextBlock) }),
    },
  };
  return [`default:${parts.join('.')}`, document];
}
