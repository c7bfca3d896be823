import { stateAfter, type DocumentInput } from '../api/document-input.js';
import type { KeyspacePath } from '../catalog/names.js';
import type { OpenDatabase } from '../database/open-database.js';
import { isFailure, TuffetError } from '../errors/tuffet-error.js';
import { Pacer } from '../host/pacer.js';
import { documentKey } from '../kv/backend/keys.js';
import { BatchWriter } from './batch-writer.js';
import type { InputRecord, Records } from './input/json-record.js';
import type { DocumentMaker } from './to-document.js';
import { atLine } from './wording.js';

/** Documents between two looks at the clock. */
const PACE = 64;
/** No record is to blame for these. */
const FATAL = ['storageFailure', 'damaged', 'outcomeUnknown', 'ownerUnreachable', 'directoryLocked'] as const;

/** The database, which may be in another process. */
export interface ImportTarget {
  storeBatch(path: KeyspacePath, inputs: readonly DocumentInput[], knownCas: number | undefined): Promise<StoredBatch>;
}

export interface ImportJob {
  /** Called for the first commit, so that a file that cannot be read leaves no new database behind. */
  readonly open: () => Promise<ImportTarget>;
  readonly path: KeyspacePath;
  readonly toDocument: DocumentMaker;
  readonly signal: AbortSignal;
  /** Hears of a record that cannot be stored. Without it, the first such record ends the import. */
  readonly onSkip?: (error: TuffetError) => void;
  /** Hears of a record that overwrote an earlier one of this import. */
  readonly onRepeat: (key: string, line: number) => void;
}

interface Pending {
  readonly input: DocumentInput;
  readonly line: number;
}

type Outcome = 'created' | 'replaced' | 'repeated';

/** Stores records in order. When it stops early, it has stored exactly those before the fault. */
export class Import {
  /** Of committed records only. `replaced` counts documents that were there before the import. */
  readonly counts: Record<Outcome | 'skipped', number> = { created: 0, replaced: 0, repeated: 0, skipped: 0 };
  /** Where the last committed record starts. */
  lastLine = 0;
  /** A document with a later CAS is this import's own, which finds repeated keys with no list of them in memory. */
  private startCas: number | undefined;

  constructor(private readonly job: ImportJob) {}

  async run(records: Records): Promise<void> {
    const writer = new BatchWriter<Pending>((batch) => this.commitOrSplit(batch));
    try {
      for await (const group of records) {
        this.job.signal.throwIfAborted();
        for (const record of group) {
          const pending = record instanceof TuffetError ? record : this.prepare(record);
          if (pending instanceof TuffetError) this.refuse(pending);
          else await writer.add(pending, (record as InputRecord).length);
        }
      }
    } finally {
      await writer.flush();
    }
    // An empty file still creates its keyspace.
    if (this.lastLine === 0 && this.counts.skipped === 0) await this.commit([]);
  }

  private prepare(record: InputRecord): Pending | TuffetError {
    try {
      return { input: this.job.toDocument(record), line: record.line };
    } catch (error) {
      return atLine(record.line, error);
    }
  }

  private refuse(error: TuffetError): void {
    if (!this.job.onSkip) throw error;
    this.counts.skipped++;
    this.job.onSkip(error);
  }

  /** A commit is refused whole for one document, such as one that breaks a unique index. Halving finds it. */
  private async commitOrSplit(batch: readonly Pending[]): Promise<void> {
    await this.job.open();
    try {
      await this.commit(batch);
    } catch (error) {
      if (FATAL.some((name) => isFailure(error, name))) throw error;
      if (batch.length === 1) return this.refuse(atLine(batch[0].line, error));
      await this.commitOrSplit(batch.slice(0, batch.length >> 1));
      await this.commitOrSplit(batch.slice(batch.length >> 1));
    }
  }

  private async commit(batch: readonly Pending[]): Promise<void> {
    const target = await this.job.open();
    const inputs = batch.map(({ input }) => input);
    const { outcomes, startCas } = await target.storeBatch(this.job.path, inputs, this.startCas);
    this.startCas = startCas;
    for (const [at, outcome] of outcomes.entries()) {
      this.counts[outcome]++;
      this.lastLine = batch[at].line;
      if (outcome === 'repeated') this.job.onRepeat(batch[at].input.id, batch[at].line);
    }
  }
}

export interface StoredBatch {
  readonly outcomes: Outcome[];
  readonly startCas: number;
}

/** One commit of an import. `knownCas` is the `startCas` of its first. */
export function storeBatch(
  database: OpenDatabase,
  path: KeyspacePath,
  inputs: readonly DocumentInput[],
  knownCas: number | undefined,
): Promise<StoredBatch> {
  return database.storage.store.mutate(async (mutator) => {
    const keyspace = database.keyspaces.forWriting(path, mutator);
    const startCas = knownCas ?? mutator.newCas();
    const outcomes: Outcome[] = [];
    const pacer = new Pacer();
    for (const input of inputs) {
      const slot = mutator.slot(documentKey(keyspace.space, input.id));
      mutator.put(slot, stateAfter(input, slot.live, keyspace, mutator.now));
      outcomes.push(!slot.live ? 'created' : slot.live.cas > startCas ? 'repeated' : 'replaced');
      if (outcomes.length % PACE === 0) await pacer.pause();
    }
    return { outcomes, startCas };
  });
}
