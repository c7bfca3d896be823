import { identityOf } from '../../../value/value-map.js';
import type { Value } from '../../../value/value.js';
import type { Execution } from '../execution.js';
import { HashPartitions } from './hash-partitions.js';
import type { Identity } from './hash.js';
import type { Tuple } from './run.js';
import { Workspace } from './workspace.js';

/** In place of a position, it marks a tuple that holds a count of copies. */
const COUNTED = -1;

/**
 * Lets some values of a stream pass, by what it remembers of equal values. Once its memory is full it passes no more,
 * and puts aside those that it cannot judge. So what it passes at once, followed by `deferred`, is in the stream's order.
 */
export abstract class ValueFilter {
  protected readonly workspace: Workspace;
  /** A tuple is a position, an identity and a payload. */
  protected overflow: HashPartitions | undefined;
  private position = 0;

  constructor(protected readonly execution: Execution) {
    this.workspace = new Workspace(execution);
  }

  /** False also for a value that is put aside. Then `payloadOf(item)` is kept in its place. */
  admits<Item extends Value>(value: Value, item: Item, payloadOf?: (item: Item) => Value): boolean {
    const identity = this.identityOf(value);
    const verdict = this.judge(identity);
    if (verdict === undefined) this.putAside([this.position++, identity, payloadOf ? payloadOf(item) : item]);
    return verdict === true;
  }

  /** Ends the stream, and gives the payloads of the values that were put aside and pass. */
  async *deferred(): AsyncGenerator<Value[]> {
    for await (const tuples of this.deferredTuples()) yield tuples.map(([, , payload]) => payload);
  }

  release(): void {
    this.forget();
    this.workspace.release();
  }

  /** Undefined once it has no room to tell. */
  protected abstract judge(identity: Identity): boolean | undefined;
  protected abstract forget(): void;
  /** A new filter of the same kind. */
  protected abstract another(): ValueFilter;

  protected identityOf(value: Value): Identity {
    // Measured first, because hashing a value walks all of it.
    if (typeof value === 'object') this.workspace.measure(value);
    return identityOf(value) as Identity;
  }

  protected putAside(tuple: Tuple): void {
    this.overflow ??= new HashPartitions(this.workspace);
    this.overflow.add(this.overflow.hashOf(tuple[1] as Identity), tuple);
  }

  protected replay(tuple: Tuple): boolean {
    const verdict = this.judge(tuple[1] as Identity);
    if (verdict === undefined) this.putAside(tuple);
    return verdict === true;
  }

  private async *deferredTuples(): AsyncGenerator<Tuple[]> {
    this.forget();
    this.workspace.releaseMemory();
    if (this.overflow) yield* this.overflow.drain((partition) => this.another().filter(partition));
  }

  private async *filter(partition: AsyncIterable<Tuple[]>): AsyncGenerator<Tuple[]> {
    try {
      for await (const tuples of partition) yield tuples.filter((tuple) => this.replay(tuple));
      yield* this.deferredTuples();
    } finally {
      this.release();
    }
  }
}

/** Passes the first of equal values. */
export class DistinctFilter extends ValueFilter {
  private readonly seen = new Set<Identity>();

  protected judge(identity: Identity): boolean | undefined {
    const { seen, workspace } = this;
    if (seen.has(identity)) return false;
    if (this.overflow || !workspace.tryAdd(workspace.measure(identity))) return undefined;
    seen.add(identity);
    return true;
  }

  protected forget(): void {
    this.seen.clear();
  }

  protected another(): ValueFilter {
    return new DistinctFilter(this.execution);
  }
}

/** For INTERSECT and EXCEPT: passes the values that the other operand has, or those that it lacks. */
export class OperandFilter extends ValueFilter {
  private readonly copies = new Map<Identity, number>();

  /** With `all`, each of the operand's copies answers once. */
  constructor(
    execution: Execution,
    private readonly passesShared: boolean,
    private readonly all: boolean,
  ) {
    super(execution);
  }

  /** Give it all of the operand before the stream. */
  count(value: Value): void {
    this.addCopies(this.identityOf(value), 1);
  }

  protected judge(identity: Identity): boolean | undefined {
    if (this.overflow) return undefined;
    const left = this.copies.get(identity) ?? 0;
    if (this.all && left > 0) this.copies.set(identity, left - 1);
    return left > 0 === this.passesShared;
  }

  protected override replay(tuple: Tuple): boolean {
    if (tuple[0] !== COUNTED) return super.replay(tuple);
    this.addCopies(tuple[1] as Identity, tuple[2] as number);
    return false;
  }

  protected forget(): void {
    this.copies.clear();
  }

  protected another(): ValueFilter {
    return new OperandFilter(this.execution, this.passesShared, this.all);
  }

  private addCopies(identity: Identity, count: number): void {
    const { copies, workspace } = this;
    const known = copies.get(identity);
    if (known !== undefined || (!this.overflow && workspace.tryAdd(workspace.measure(identity)))) {
      copies.set(identity, (known ?? 0) + count);
      return;
    }
    this.putAside([COUNTED, identity, count]);
    if (copies.size === 0) return;
    for (const [held, times] of copies) this.putAside([COUNTED, held, times]);
    this.forget();
    workspace.releaseMemory();
  }
}
