import { sequenceText, type SequenceName } from '../../catalog/sequence.js';
import { failure, type TuffetError } from '../../errors/tuffet-error.js';
import type { FunctionDefinition } from '../library/definition/definition.js';

/** One NEXT VALUE FOR or PREVIOUS VALUE FOR in a statement. Its argument, if any, is the ticket of the row. */
export interface SequenceOperator extends FunctionDefinition<never> {
  readonly sequence: SequenceName;
  readonly direction: 'next' | 'previous';
  readonly offset: number;
}

export function isSequenceOperator(definition: FunctionDefinition<never>): definition is SequenceOperator {
  return 'sequence' in definition;
}

export function readOnlyError({
  sequence,
  offset,
}: Pick<SequenceOperator, 'sequence'> & { offset?: number }): TuffetError {
  const cause = failure('readOnly', 'The request is read-only.');
  const message = `${cause.message} NEXT VALUE FOR ${sequenceText(sequence)} would change the sequence.`;
  return failure('sequenceReadOnly', message, { cause, offset });
}

/** Drawing a value is a write, whatever kind of statement does it. */
export function refuseNextValue(functions: Iterable<FunctionDefinition<never>>): void {
  for (const definition of functions) {
    if (isSequenceOperator(definition) && definition.direction === 'next') throw readOnlyError(definition);
  }
}
