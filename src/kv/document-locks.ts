// The locks of `getAndLock`. Locking writes the document again, and the lock belongs to the CAS of that version. A CAS
// never repeats, so whatever replaces or removes the version ends its lock. Locks live in memory, for 30 seconds at most.
//
// They are enforced by a write observer, so statements and transactions respect them as key-value calls do. The
// observer is added by the first lock: until then, writes pay nothing.
import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import type { Mutator } from './documents/mutator.js';
import type { StoredDocument } from './documents/record.js';
import type { Store } from './store.js';
import type { Draft } from './view/draft.js';

const LONGEST_SECONDS = 30;
/** As on Couchbase Server, for a time of 0 or past the longest. */
const DEFAULT_SECONDS = 15;

const locksOfStore = new WeakMap<Store, DocumentLocks>();

export class DocumentLocks {
  /** When each lock ends, by CAS, in the order they were taken. */
  private readonly ends = new Map<number, number>();
  /** The CAS that the caller of a write job has shown. */
  private readonly shown = new WeakMap<Draft, number>();

  private constructor(store: Store) {
    store.observeWrites((draft, now) => ({
      changed: (_space, before) => {
        if (before && this.shown.get(draft) !== before.cas) this.checkUnlocked(before, now);
      },
      finish() {},
    }));
  }

  /** Undefined if nothing in the store has ever been locked. */
  static find(store: Store): DocumentLocks | undefined {
    return locksOfStore.get(store);
  }

  static of(store: Store): DocumentLocks {
    if (!locksOfStore.has(store)) locksOfStore.set(store, new DocumentLocks(store));
    return locksOfStore.get(store)!;
  }

  isLocked(document: StoredDocument, now: number): boolean {
    return (this.ends.get(document.cas) ?? 0) > now && document.isLiveAt(now);
  }

  checkUnlocked(document: StoredDocument, now: number): void {
    if (!this.isLocked(document, now)) return;
    const advice = 'Pass the CAS that getAndLock returned, or try again when the lock has ended.';
    throw failure('documentLocked', `The document ${quote(document.id)} is locked. ${advice}`);
  }

  /** Lets the mutator's job change the document that has this CAS. */
  admit({ draft }: Mutator, cas: number): void {
    this.shown.set(draft, cas);
  }

  lock({ cas }: StoredDocument, seconds: number, now: number): void {
    for (const [older, end] of this.ends) {
      if (end > now) break;
      this.ends.delete(older);
    }
    this.ends.set(cas, now + 1000 * (seconds > 0 && seconds <= LONGEST_SECONDS ? seconds : DEFAULT_SECONDS));
  }

  unlock({ cas }: StoredDocument): void {
    this.ends.delete(cas);
  }
}
