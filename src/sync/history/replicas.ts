import type { Catalog } from '../../catalog/catalog.js';
import type { Keyspaces } from '../../catalog/keyspaces.js';
import type { KeyspacePath } from '../../catalog/names.js';
import { historySpaces, markSynced } from '../../catalog/synced-collections.js';
import { countsKey, SPACE_BYTES, spaceOf, type Space } from '../../kv/backend/keys.js';
import type { Commit } from '../../kv/commit/change-stream.js';
import type { WriteObserver } from '../../kv/documents/mutator.js';
import type { Store } from '../../kv/store.js';
import type { Draft } from '../../kv/view/draft.js';
import type { Background } from '../../tasks/background.js';
import { recordWrite } from './edits.js';
import { HistoryWriter, randomId } from './history-writer.js';
import { Replica } from './replica.js';
import { buildStep, needsTrimming, trimLog } from './upkeep.js';

export interface HistoryServices {
  readonly store: Store;
  readonly catalog: Catalog;
  readonly keyspaces: Keyspaces;
  readonly background: Background;
}

/** The synced collections of a database. It gives every write to one of them a revision, in the write's own commit. */
export class Replicas {
  private readonly epoch = randomId();
  private readonly byCollection = new Map<Space, Replica>();
  private readonly builds = new Map<Replica, Promise<void>>();
  private readonly trimming = new Set<Replica>();

  constructor(private readonly services: HistoryServices) {
    const { store, catalog } = services;
    this.load();
    catalog.onChange(() => this.load());
    store.observeWrites((draft, now) => this.observe(draft, now));
    store.changes.subscribe((commit) => this.follow(commit));
    // Whoever needs the history tries again, and hears why it failed.
    for (const replica of this.byCollection.values()) this.built(replica).catch(() => {});
  }

  /** Undefined unless the collection is synced. */
  async find(path: KeyspacePath): Promise<Replica | undefined> {
    const replica = this.byCollection.get(this.services.keyspaces.require(path).space);
    if (replica) await this.built(replica);
    return replica;
  }

  /** Makes the collection a synced one if it is not, and waits until all of its documents have revisions. */
  async open(path: KeyspacePath, mayCreate: boolean): Promise<Replica> {
    const { store, catalog, keyspaces } = this.services;
    const existing = (): Replica | undefined => this.byCollection.get(keyspaces.find(path)?.space ?? -1);
    const enable = (): Replica => {
      const { space } =
        keyspaces.find(path) ?? (mayCreate ? keyspaces.createCollection(path) : keyspaces.require(path));
      if (!existing()) markSynced(catalog, space);
      return existing()!;
    };
    const replica = existing() ?? (await store.write(enable, { alone: true }));
    await this.built(replica);
    return replica;
  }

  private async built(replica: Replica): Promise<void> {
    const { state } = replica;
    if (state && state.buildFrom === undefined) return;
    if (!this.builds.has(replica)) {
      this.builds.set(
        replica,
        this.build(replica).finally(() => this.builds.delete(replica)),
      );
    }
    await this.builds.get(replica);
  }

  /** Each step is a task of its own, so that expiry and index builds get their turns. */
  private async build(replica: Replica): Promise<void> {
    for (let isDone = false; !isDone;) isDone = await this.services.background.run(() => buildStep(replica));
  }

  private load(): void {
    const { store, catalog, keyspaces } = this.services;
    const spaces = historySpaces(catalog);
    for (const [collection, replica] of this.byCollection) {
      if (spaces.has(collection)) continue;
      this.byCollection.delete(collection);
      replica.announce();
    }
    for (const [collection, history] of spaces) {
      if (this.byCollection.has(collection)) continue;
      this.byCollection.set(collection, new Replica({ store, keyspaces, epoch: this.epoch }, { collection, history }));
    }
  }

  private observe(draft: Draft, now: number): WriteObserver {
    let writers: Map<Replica, HistoryWriter> | undefined;
    return {
      revise: ({ key, record }, after, origin) => {
        const replica = origin === 'sync' ? undefined : this.byCollection.get(spaceOf(key));
        if (!replica) return after;
        let writer = (writers ??= new Map<Replica, HistoryWriter>()).get(replica);
        if (!writer) writers.set(replica, (writer = new HistoryWriter(draft, replica.spaces, this.epoch, now)));
        return recordWrite(writer, writer.around(key.slice(SPACE_BYTES), record), after);
      },
      finish: () => writers?.forEach((writer) => writer.finish()),
    };
  }

  private follow(commit: Commit): void {
    for (const replica of this.byCollection.values()) {
      const { history } = replica.spaces;
      if (!commit.touches(history) || !commit.entryAt(countsKey(history))) continue;
      replica.announce();
      if (this.trimming.has(replica) || !needsTrimming(replica.latest)) continue;
      this.trimming.add(replica);
      // A log that could not be trimmed is only longer, and the next write tries again.
      void this.services.background
        .run((signal) => trimLog(replica, signal))
        .catch(() => {})
        .then(() => this.trimming.delete(replica));
    }
  }
}
