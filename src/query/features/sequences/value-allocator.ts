import { sequenceText, type Sequence } from '../../../catalog/sequence.js';
import type { Sequences } from '../../../catalog/sequences.js';
import { failure, isFailure, type TuffetError } from '../../../errors/tuffet-error.js';
import { fromBigInt } from '../../../value/numbers.js';
import { isObject, type Value } from '../../../value/value.js';
import { readOnlyError } from '../../bind/tickets.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { Budget } from '../../execute/budget.js';

/** Gives statements the values of sequences, and remembers which row and which transaction got which. */
export class ValueAllocator {
  /** By a row's ticket, or by the `DocumentStore` of a transaction. */
  private readonly given = new WeakMap<object, Map<Sequence, bigint>>();
  /** How many values each running statement has drawn, with those inside it, which share its budget. */
  private readonly counts = new WeakMap<Budget, Map<Sequence, number>>();

  constructor(private readonly sequences: Sequences) {}

  next(named: Sequence, ticket: Value, execution: StatementExecution): Value {
    const { request, engine } = execution;
    if (request.readOnly) throw readOnlyError({ sequence: named.name });
    const sequence = this.sequences.current(named);
    let value = this.givenTo(ticket, sequence);
    if (value === undefined) {
      value = this.draw(sequence, execution);
      if (isObject(ticket)) tableOf(this.given, ticket).set(sequence, value);
      if (request.access !== engine.store) tableOf(this.given, request.access).set(sequence, value);
    }
    return fromBigInt(value);
  }

  previous(named: Sequence, ticket: Value, { request }: StatementExecution): Value {
    const sequence = this.sequences.current(named);
    const value = this.givenTo(ticket, sequence) ?? this.given.get(request.access)?.get(sequence) ?? sequence.previous;
    if (value !== undefined) return fromBigInt(value);
    const problem = `The sequence ${sequenceText(sequence.name)} has no previous value yet.`;
    throw evaluationError(failure('sequenceUnused', `${problem} Use NEXT VALUE FOR first.`));
  }

  /** Shrinks the blocks that a statement enlarged, so that a crash afterwards skips no more than the cache. */
  finish(execution: StatementExecution): void {
    for (const sequence of this.counts.get(execution.budget)?.keys() ?? []) {
      try {
        sequence.keepReserved(sequence.options.cache - 1n);
      } catch {
        // The statement is done, and all that a failure here can cost is a wider gap.
      }
    }
  }

  private givenTo(ticket: Value, sequence: Sequence): bigint | undefined {
    return isObject(ticket) ? this.given.get(ticket)?.get(sequence) : undefined;
  }

  /** Each block costs a sync, so a statement that draws many values doubles the block each time. */
  private draw(sequence: Sequence, execution: StatementExecution): bigint {
    const counts = tableOf(this.counts, execution.budget);
    const drawn = counts.get(sequence) ?? 0;
    counts.set(sequence, drawn + 1);
    try {
      return sequence.next(drawn);
    } catch (error) {
      throw isFailure(error, 'sequenceExhausted') ? evaluationError(error) : error;
    }
  }
}

/** Couchbase reports these as a failed evaluation, with the reason as its cause. */
function evaluationError(cause: TuffetError): TuffetError {
  return failure('evaluation', cause.message, { cause });
}

function tableOf<Owner extends object, T>(tables: WeakMap<Owner, Map<Sequence, T>>, owner: Owner): Map<Sequence, T> {
  if (!tables.has(owner)) tables.set(owner, new Map());
  return tables.get(owner)!;
}
