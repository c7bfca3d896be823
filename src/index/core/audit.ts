import { messageOf } from '../../errors/tuffet-error.js';
import { EntryDigest } from '../../kv/backend/checksum.js';
import { SPACE_BYTES } from '../../kv/backend/keys.js';
import type { Entry, Reader } from '../../kv/backend/reader.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import type { Bytes } from '../../value/bytes.js';
import type { IndexRecord } from './definitions.js';
import { ALL_BUILT, readLedger, type Ledger } from './ledger.js';

/** Compares the entries that an index has with those that its documents should give it. */
export abstract class IndexAudit {
  protected readonly ledger: Ledger;
  protected readonly expected = new EntryDigest();
  private readonly found = new EntryDigest();
  private refusal: string | undefined;

  constructor(
    readonly index: IndexRecord,
    bookkeeping: Reader,
  ) {
    this.ledger = readLedger(bookkeeping, index);
  }

  addDocument(document: StoredDocument): void {
    if (document.key.slice(SPACE_BYTES) >= this.ledger.builtTo) return;
    try {
      this.expect(document);
    } catch (error) {
      this.refusal ??= messageOf(error);
    }
  }

  addEntry(key: Bytes, entry: Entry): void {
    this.found.add(key, entry);
  }

  /** What is wrong, as the end of a sentence about the index. */
  problem(): string | undefined {
    const { index, ledger, expected, found, refusal } = this;
    if (refusal !== undefined) return `cannot be compared with its documents (${refusal})`;
    if (index.state === 'online' && ledger.builtTo !== ALL_BUILT) return 'is online, and its build is not complete';
    if (found.count !== expected.count) return `has ${found.count} entries, and its documents give ${expected.count}`;
    if (!found.equals(expected)) return 'has entries that differ from those that its documents give';
    const counted = this.countedEntries;
    return ledger.entries === counted ? undefined : `counts ${ledger.entries} entries, and has ${counted}`;
  }

  /** Of the entries found, those that the ledger counts. */
  protected get countedEntries(): number {
    return this.found.count;
  }

  /** Adds the document's entries to `expected`. */
  protected abstract expect(document: StoredDocument): void;
}
