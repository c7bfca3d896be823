import type { DocumentInput } from '../../api/document-input.js';
import type { Keyspace } from '../../catalog/keyspaces.js';
import { LATEST_FORMAT } from '../../catalog/migrations.js';
import { historySpaces, markSynced } from '../../catalog/synced-collections.js';
import type { OpenDatabase } from '../../database/open-database.js';
import { failure, isFailure, messageOf, TuffetError } from '../../errors/tuffet-error.js';
import { quote } from '../../errors/wording.js';
import { documentKey, type Space } from '../../kv/backend/keys.js';
import { encodeDocument } from '../../kv/documents/record.js';
import { getField, isArray, isObject, type Value, type ValueObject } from '../../value/value.js';
import { BatchWriter } from '../batch-writer.js';
import type { InputRecord, Records } from '../input/json-record.js';
import { atLine, counted, type Note } from '../wording.js';
import { documentOf } from './document-record.js';
import { historyEntryOf, revisionsOf } from './history-records.js';
import { KINDS } from './kinds.js';
import { prepareDefinition } from './table-kind.js';

interface Pending {
  readonly keyspace: Keyspace;
  readonly input: DocumentInput;
  readonly revisions: string | undefined;
  readonly line: number;
}

/** Reads a dump into an empty database. After a failure, that database is of no use. */
export class Restore {
  /** `documents` includes the `expired` ones, which are not stored. */
  readonly counts = { definitions: 0, documents: 0, expired: 0 };
  private stage: 'head' | 'body' | 'ended' = 'head';
  private keyspace: Keyspace | undefined;
  /** The space of the keyspace's history, if it is synced. Its log is built when the database is next opened. */
  private history: Space | undefined;
  private historyCount = 0;
  private readonly historyWriter = new BatchWriter<ReturnType<typeof historyEntryOf>>((batch) =>
    this.database.storage.store.write((draft) => batch.forEach(({ key, entry }) => draft.set(key, entry))),
  );
  private readonly writer = new BatchWriter<Pending>((batch) => this.commit(batch));
  /** Definitions of one kind, which wait to share a transaction. */
  private definitions: { kind: Value; inserts: { line: number; insert: () => void }[] } = { kind: '', inserts: [] };

  constructor(
    private readonly database: OpenDatabase,
    private readonly signal: AbortSignal,
    private readonly note: Note,
  ) {}

  async run(records: Records): Promise<void> {
    for await (const group of records) {
      this.signal.throwIfAborted();
      for (const record of group) {
        if (this.stage === 'head') this.takeHead(record);
        else if (record instanceof TuffetError) throw record;
        else await this.take(record);
      }
    }
    if (this.stage === 'head') throw notADump();
    if (this.stage === 'body') throw failure('invalidDump', 'The dump lacks its last line, so it was cut short.');
    // An index that cannot be built stays offline, as it would have in the original. The documents matter more.
    for (const message of await this.database.indexes.failuresOfPendingBuilds(this.signal)) this.note(message);
  }

  private takeHead(record: InputRecord | TuffetError): void {
    const head = record instanceof TuffetError ? undefined : record.value;
    const format = getField(head, 'format');
    if (getField(head, 'tuffet') !== 'dump' || typeof format !== 'number') throw notADump();
    if (format > LATEST_FORMAT) {
      const formats = `format ${format}, and this release reads up to ${LATEST_FORMAT}`;
      throw failure('newerFormat', `The dump is in ${formats}. Upgrade Tuffet.`);
    }
    this.database.storage.catalog.raiseFormat(format);
    this.stage = 'body';
  }

  private async take({ value: record, line, length }: InputRecord): Promise<void> {
    if (!isObject(record) || this.stage === 'ended') throw atLine(line, misplaced());
    if (record.define !== this.definitions.kind) this.define(record.define);
    if (record.key !== undefined) {
      const input = placing(line, () => documentOf(record));
      const revisions = placing(line, () => revisionsOf(record));
      if (!this.keyspace) throw atLine(line, misplaced());
      this.counts.documents++;
      return this.writer.add({ keyspace: this.keyspace, input, revisions, line }, length);
    }
    if (record.history !== undefined) {
      const { history } = this;
      if (history === undefined) throw atLine(line, misplaced());
      this.historyCount++;
      return this.historyWriter.add(
        placing(line, () => historyEntryOf(record, history)),
        length,
      );
    }
    await this.writer.flush();
    await this.historyWriter.flush();
    placing(line, () => this.takeOther(record, line));
  }

  private takeOther(record: ValueObject, line: number): void {
    const { define, into, end, definitions, documents, synced, histories = 0 } = record;
    const { catalog } = this.database.storage;
    if (typeof define === 'string') {
      const kind = KINDS.find(({ name }) => name === define);
      if (!kind) throw failure('invalidDump', `This release knows no definition of the kind ${quote(define)}.`);
      this.definitions.inserts.push({ line, insert: prepareDefinition(kind, record, catalog) });
      this.counts.definitions++;
    } else if (isArray(into)) {
      const [bucket, scope, collection] = [0, 1, 2].map((at) => String(into[at]));
      this.keyspace = this.database.keyspaces.require({ bucket, scope, collection });
      const { space } = this.keyspace;
      this.history = synced === true ? (historySpaces(catalog).get(space) ?? markSynced(catalog, space)) : undefined;
    } else if (end !== true) {
      throw misplaced();
    } else if (
      definitions === this.counts.definitions &&
      documents === this.counts.documents &&
      histories === this.historyCount
    ) {
      this.stage = 'ended';
    } else {
      const found = `${counted(this.counts.definitions, 'definition')} and ${counted(this.counts.documents, 'document')}`;
      throw failure('invalidDump', `The dump holds ${found}, which its last line denies. Lines were lost or added.`);
    }
  }

  /** Inserts the definitions that wait, and starts on those of the `next` kind. */
  private define(next: Value): void {
    const { inserts } = this.definitions;
    this.definitions = { kind: next, inserts: [] };
    if (inserts.length === 0) return;
    this.database.storage.catalog.change(() => {
      for (const { line, insert } of inserts) placing(line, insert);
    });
  }

  private commit(batch: readonly Pending[]): Promise<void> {
    return this.database.storage.store.mutate((mutator) => {
      for (const { keyspace, input, revisions, line } of batch) {
        const slot = mutator.slot(documentKey(keyspace.space, input.id));
        if (slot.record) throw atLine(line, failure('invalidDump', `The key ${quote(input.id)} comes twice.`));
        if (revisions !== undefined) {
          placing(line, () =>
            mutator.change(slot, encodeDocument(slot.key, mutator.newCas(), input).withHistory(revisions)),
          );
        } else if (input.expiresAt && input.expiresAt <= mutator.now) this.counts.expired++;
        else placing(line, () => mutator.put(slot, input));
      }
    });
  }
}

function placing<T>(line: number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const cause = isFailure(error, 'storageFailure') ? (error.cause as { code?: string }) : undefined;
    if (!cause?.code?.startsWith('SQLITE_CONSTRAINT')) throw atLine(line, error);
    throw atLine(line, failure('invalidDump', `The definition does not fit the others (${messageOf(cause)}).`));
  }
}

function misplaced(): TuffetError {
  return failure('invalidDump', 'A dump has no such record in this place.');
}

function notADump(): TuffetError {
  return failure('invalidDump', 'The file is not a dump of a Tuffet database. For other files, use tuffet import.');
}
