import { SPACE_BYTES } from '../../kv/backend/keys.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import type { Draft } from '../../kv/view/draft.js';
import type { Bytes } from '../../value/bytes.js';
import type { IndexRecord } from '../core/definitions.js';
import { ALL_BUILT, readLedger, writeLedger, type Ledger } from '../core/ledger.js';
import { entriesOf, isSameValue, NO_ENTRIES, type DocumentEntries, type Indexer } from './entries.js';
import { checkUnique } from './unique.js';

/** Changes the entries of one index during one write job. It never reads an entry: the old record says what is there. */
export class EntryWriter {
  private readonly opening: Ledger;
  readonly ledger: { -readonly [Field in keyof Ledger]: Ledger[Field] };
  /** For a unique index, the keys that were written. */
  private readonly written: Bytes[] | undefined;

  constructor(
    readonly index: IndexRecord,
    private readonly indexer: Indexer,
    protected readonly draft: Draft,
  ) {
    this.opening = readLedger(draft, index);
    this.ledger = { ...this.opening };
    this.written = index.definition.variety === 'unique' ? [] : undefined;
  }

  /** Whether the build had passed the document when the job began. */
  holds({ key }: StoredDocument): boolean {
    const { builtTo } = this.opening;
    return builtTo === ALL_BUILT || key.slice(SPACE_BYTES) < builtTo;
  }

  change(before: StoredDocument | undefined, after: StoredDocument | undefined): void {
    const [old, fresh] = [this.entriesOf(before), this.entriesOf(after)];
    const leaving = old.keys.length > 0 ? new Set(old.keys) : undefined;
    for (const key of fresh.keys) {
      const stays = leaving?.delete(key) ?? false;
      if (stays && isSameValue(old.entry, fresh.entry)) continue;
      this.draft.replace(key, stays ? old.entry : undefined, fresh.entry);
      this.written?.push(key);
      if (!stays) this.ledger.changes++;
    }
    for (const key of leaving ?? []) this.draft.replace(key, old.entry, undefined);
    this.ledger.changes += leaving?.size ?? 0;
    this.ledger.entries += fresh.keys.length - old.keys.length;
  }

  /** Uniqueness is checked here and not sooner, so that one job may swap two documents' values. */
  async finish(now: number): Promise<void> {
    const { draft, index, ledger, opening, written } = this;
    if (written?.length) await checkUnique(draft, index, this.indexer.directions, written, now);
    if (ledger.changes !== opening.changes || ledger.builtTo !== opening.builtTo) writeLedger(draft, index, ledger);
  }

  private entriesOf(document: StoredDocument | undefined): DocumentEntries {
    return document ? entriesOf(this.index, this.indexer, document) : NO_ENTRIES;
  }
}
