import type { Catalog } from '../../../catalog/catalog.js';
import { sequenceParts, type Sequence } from '../../../catalog/sequence.js';
import { Sequences } from '../../../catalog/sequences.js';
import { fromBigInt } from '../../../value/numbers.js';
import type { SequenceOperator } from '../../bind/tickets.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { Feature } from '../../engine/feature.js';
import { define } from '../../library/definition/definition.js';
import type { SystemRow } from '../../library/definition/system-keyspace.js';
import { defineSequence, sequenceName } from './define-sequence.js';
import { ValueAllocator } from './value-allocator.js';

export function sequencesFeature(catalog: Catalog, databaseId: string): Feature<'defineSequence'> {
  const sequences = new Sequences(catalog);
  const allocator = new ValueAllocator(sequences);
  const findSequence: Feature['findSequence'] = (path, direction, { queryContext }): SequenceOperator => {
    const sequence = sequences.require(sequenceName(path, queryContext), path.at);
    const definition = define({
      names: [`${direction.toUpperCase()} VALUE FOR ${sequenceParts(sequence.name).join('.')}`],
      parameters: ['ticket?: any'],
      description: `The ${direction} value of a sequence.`,
      volatile: true,
      body: ([ticket], execution: StatementExecution) => allocator[direction](sequence, ticket, execution),
    });
    return { ...definition, sequence: sequence.name, direction, offset: path.at };
  };
  const close = (): void => {
    try {
      sequences.releaseReserved();
    } catch {
      // The values stay reserved, which leaves a gap and is no reason for closing to fail.
    }
  };
  const rows = (): SystemRow[] => sequences.all().map((each) => rowOf(each, databaseId));
  return {
    commands: { defineSequence: defineSequence(sequences) },
    findSequence,
    // Every sequence is always loaded, so the two keyspaces agree.
    systemKeyspaces: ['sequences', 'all_sequences'].map((name) => ({ name, rows })),
    listener: { started: (execution) => (execution.parent ? undefined : () => allocator.finish(execution)) },
    close,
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
