import type { Catalog } from '../catalog/catalog.js';
import type { Keyspaces } from '../catalog/keyspaces.js';
import { EXPIRY_SPACE } from '../kv/backend/keys.js';
import type { Commit } from '../kv/commit/change-stream.js';
import { parseExpiryKey } from '../kv/documents/expiry.js';
import type { Store } from '../kv/store.js';
import { nextExpiry, sweepExpired, sweepSpace } from '../kv/sweep.js';
import type { Background } from './background.js';

/** Lets neighbouring expiries share a commit. Readers never see an expired document, swept or not. */
const GATHER_MS = 200;
const EXPIRIES = new Set([EXPIRY_SPACE]);
const RETRY_MS = 30_000;
/** How often a sweep that is held up, by a full disk or by other work, looks for expiries that it has missed. */
const LATE_MS = 400;

/** Deletes expired documents and the entries of dropped collections and indexes, in the background. */
export class Sweeper {
  private dueAt = Infinity;
  private cancelTimer = (): void => {};
  private readonly lateListeners: (() => void)[] = [];
  /** Set from the moment a sweep is due until one has ended well. Listeners know of the expiries before `from`. */
  private lateness: { from: number } | undefined;

  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
    private readonly keyspaces: Keyspaces,
    private readonly background: Background,
  ) {}

  start(): void {
    this.store.changes.subscribe((commit) => this.noteExpiries(commit));
    this.catalog.onChange(() => this.sweepBy(Date.now()));
    this.sweepBy(Date.now());
  }

  /** Calls `listener` when documents have expired and no commit has said so. */
  onLate(listener: () => void): void {
    this.lateListeners.push(listener);
  }

  /** Sweeps all that is due now. */
  async sweep(signal?: AbortSignal): Promise<void> {
    for (const space of this.catalog.droppedSpaces()) {
      await sweepSpace(this.store, space, signal);
      this.catalog.forgetSpace(space);
    }
    let next = await nextExpiry(this.store.latest);
    if (next !== undefined && next <= Date.now()) {
      await sweepExpired(this.store, (space) => this.keyspaces.findSpace(space) !== undefined, signal);
      next = await nextExpiry(this.store.latest);
    }
    this.lateness = undefined;
    if (next !== undefined) this.sweepBy(next);
  }

  private noteExpiries(commit: Commit): void {
    commit.forEachEntry(EXPIRIES, (key, entry) => entry && this.sweepBy(parseExpiryKey(key).expiresAt));
  }

  private sweepBy(time: number): void {
    if (time >= this.dueAt) return;
    this.dueAt = time;
    this.cancelTimer();
    this.cancelTimer = this.background.after(time + GATHER_MS - Date.now(), () => {
      this.dueAt = Infinity;
      this.noteDue();
      // A failed sweep loses nothing, and the caller's own reads and writes report whatever stopped it.
      this.background
        .run((signal) => this.sweep(signal))
        .catch(() => {
          this.noteDue();
          this.sweepBy(Date.now() + RETRY_MS);
        });
    });
  }

  private noteDue(): void {
    if (!this.lateness) this.watchLateness((this.lateness = { from: 0 }));
  }

  private watchLateness(lateness: { from: number }): void {
    const look = async (): Promise<void> => {
      const now = Date.now();
      const next = this.lateListeners.length > 0 ? await nextExpiry(this.store.latest, lateness.from) : undefined;
      if (next === undefined || next > now) return;
      lateness.from = now + 1;
      for (const listener of this.lateListeners) listener();
    };
    this.background.after(LATE_MS, () => {
      if (this.lateness !== lateness) return;
      // The statements that read the store report its faults.
      void look()
        .catch(() => {})
        .then(() => this.watchLateness(lateness));
    });
  }
}
