import { failure } from '../errors/tuffet-error.js';
import { didYouMean } from '../errors/wording.js';
import { plainJson } from '../host/prototypes.js';
import type { Catalog } from './catalog.js';
import { Sequence, sequenceParts, sequenceText, type SequenceName, type SequenceOptions } from './sequence.js';

interface SequenceRow extends Record<'name' | 'start' | 'increment' | 'min' | 'max' | 'cache' | 'value', string> {
  readonly id: number;
  readonly bucket: string | null;
  readonly scope: string | null;
  readonly cycle: number;
  readonly is_used: number;
}

/** The sequences of a database. Dropping a scope drops those in it. */
export class Sequences {
  private byName = new Map<string, Sequence>();
  private byId = new Map<number, Sequence>();

  constructor(private readonly catalog: Catalog) {
    this.load();
    catalog.onChange(() => this.load());
  }

  all(): Sequence[] {
    return [...this.byId.values()];
  }

  find(name: SequenceName): Sequence | undefined {
    return this.byName.get(keyOf(name));
  }

  require(name: SequenceName, offset?: number): Sequence {
    const sequence = this.find(name);
    if (sequence) return sequence;
    const text = (other: SequenceName): string => sequenceParts(other).join('.');
    const names = this.all().map((other) => other.name);
    const namesake = names.find((other) => other.name === name.name);
    const hint = namesake ? ` Did you mean default:${text(namesake)}?` : didYouMean(text(name), names.map(text));
    const advice = hint || ' Create it, or check the name and the query context.';
    throw failure('sequenceNotFound', `There is no sequence ${sequenceText(name)}.${advice}`, { offset });
  }

  /** The sequence itself or, if it has been dropped, the one that has its name now. */
  current(sequence: Sequence): Sequence {
    return this.byId.get(sequence.id) ?? this.require(sequence.name);
  }

  create({ scope, name }: SequenceName, { start, increment, min, max, cache, cycle }: SequenceOptions): void {
    this.catalog.change(() =>
      this.catalog.run(
        'INSERT INTO sequences VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0)',
        scope?.bucket ?? null,
        scope?.scope ?? null,
        name,
        ...[start, increment, min, max, cache].map(String),
        Number(cycle),
        String(start),
      ),
    );
  }

  drop({ id }: Sequence): void {
    this.catalog.change(() => this.catalog.run('DELETE FROM sequences WHERE id = ?', id));
  }

  /** Lets the next open go on without a gap. */
  releaseReserved(): void {
    this.catalog.transaction(() => this.byId.forEach((sequence) => sequence.keepReserved(0n)));
  }

  private load(): void {
    const rows = this.catalog.all<SequenceRow>('SELECT * FROM sequences ORDER BY bucket, scope, name');
    this.byId = new Map(rows.map((row) => [row.id, this.byId.get(row.id) ?? this.sequenceOf(row)]));
    this.byName = new Map(this.all().map((sequence) => [keyOf(sequence.name), sequence]));
  }

  private sequenceOf(row: SequenceRow): Sequence {
    const { bucket, scope, name } = row;
    const [start, increment, min, max, cache] = [row.start, row.increment, row.min, row.max, row.cache].map(BigInt);
    return new Sequence(
      this.catalog,
      row.id,
      { scope: bucket === null || scope === null ? undefined : { bucket, scope }, name },
      { start, increment, min, max, cache, cycle: row.cycle === 1 },
      { value: BigInt(row.value), isUsed: row.is_used === 1 },
    );
  }
}

function keyOf(name: SequenceName): string {
  return plainJson(sequenceParts(name));
}
