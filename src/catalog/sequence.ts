import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import type { Catalog } from './catalog.js';
import type { ScopePath } from './names.js';

export interface SequenceName {
  /** Undefined for a sequence of the whole database. */
  readonly scope: ScopePath | undefined;
  readonly name: string;
}

export interface SequenceOptions {
  readonly start: bigint;
  readonly increment: bigint;
  readonly min: bigint;
  readonly max: bigint;
  readonly cache: bigint;
  readonly cycle: boolean;
}

/** Where a sequence stands: on a value that it has given out, or on the one that it will give first. */
export interface Position {
  readonly value: bigint;
  readonly isUsed: boolean;
}

export function sequenceParts({ scope, name }: SequenceName): string[] {
  return scope ? [scope.bucket, scope.scope, name] : [name];
}

export function sequenceText(name: SequenceName): string {
  return quote(sequenceParts(name).join('.'));
}

/** Gives out values from a block whose end is already on disk, so that no crash can make it repeat one. */
export class Sequence {
  /** The last value given out since the database was opened, or the sequence restarted. */
  previous: bigint | undefined;
  /** How many values after `position` the catalog already counts as used. */
  private reserved = 0n;

  constructor(
    private readonly catalog: Catalog,
    readonly id: number,
    readonly name: SequenceName,
    public options: SequenceOptions,
    private position: Position,
  ) {}

  /** The first value that is not reserved yet, or undefined when there is none. */
  get nextBlock(): bigint | undefined {
    const { value, isUsed } = this.position;
    return this.after({ value: value + this.reserved * this.options.increment, isUsed });
  }

  /** If it must reserve a block, it takes `wanted` values when that is more than its cache. */
  next(wanted: number): bigint {
    const value = this.after(this.position);
    if (value === undefined) {
      const advice = 'Restart it, widen its range, or let it CYCLE with ALTER SEQUENCE.';
      throw failure('sequenceExhausted', `The sequence ${sequenceText(this.name)} has reached its limit. ${advice}`);
    }
    if (this.reserved > 0n) this.reserved--;
    else this.reserveAfter(value, (wanted > this.options.cache ? BigInt(wanted) : this.options.cache) - 1n);
    this.position = { value, isUsed: true };
    return (this.previous = value);
  }

  /** Gives back all but `count` of the reserved values. */
  keepReserved(count: bigint): void {
    if (this.reserved <= count) return;
    const { value } = this.position;
    // Memory first: should the write fail, the catalog is merely ahead.
    this.reserved = count;
    this.reserveAfter(value, count);
  }

  alter(options: SequenceOptions, restart: bigint | undefined): void {
    const position = restart === undefined ? this.position : { value: restart, isUsed: false };
    const { increment, min, max, cache, cycle } = options;
    this.reserved = 0n;
    this.catalog.change(() =>
      this.catalog.run(
        'UPDATE sequences SET (increment, min, max, cache, value, cycle, is_used) = (?, ?, ?, ?, ?, ?, ?) WHERE id = ?',
        ...[increment, min, max, cache, position.value].map(String),
        Number(cycle),
        Number(position.isUsed),
        this.id,
      ),
    );
    this.options = options;
    this.position = position;
    if (restart !== undefined) this.previous = undefined;
  }

  private after({ value, isUsed }: Position): bigint | undefined {
    const { increment, min, max, cycle } = this.options;
    const next = isUsed ? value + increment : value;
    if (next >= min && next <= max) return next;
    const isPastEnd = increment > 0n ? next > max : next < min;
    if (isPastEnd && !cycle) return undefined;
    return increment > 0n ? min : max;
  }

  /** A block stops at the end of the range, and never wraps around. */
  private reserveAfter(value: bigint, wanted: bigint): void {
    const { increment, min, max } = this.options;
    const left = ((increment > 0n ? max : min) - value) / increment;
    const count = wanted < left ? wanted : left;
    this.catalog.run(
      'UPDATE sequences SET value = ?, is_used = 1 WHERE id = ?',
      `${value + count * increment}`,
      this.id,
    );
    this.reserved = count;
  }
}
