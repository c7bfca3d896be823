import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import type { Content } from '../kv/documents/record.js';
import { conflictsOf, revOf } from '../kv/revisions/revision-tree.js';
import { bytesToText, textToBytes } from '../value/bytes.js';
import { conflictedNames, conflictsIn, outcomeWith, settle } from './conflicts/resolution.js';
import { isVersioned, type HistoryReader, type Versioned } from './history/history-reader.js';
import type { Replica } from './history/replica.js';
import { isUnsent, purgeTombstones } from './history/upkeep.js';
import { idOf } from './protocol/content.js';
import { refusedIds } from './replicator/rejections.js';

export interface DocumentRevisions {
  rev: string;
  content: Content;
  attachments: { name: string; contentType: string; length: number }[];
  conflicts: { rev: string; content: Content; base: Content | undefined }[];
}

/** What an application can do with the revisions of a synced collection. */
export class SyncedDocuments {
  constructor(private readonly replica: Replica) {}

  get(key: string): DocumentRevisions {
    const history = this.replica.latest;
    const stored = shown(history, key);
    const [winner] = stored.tree.leaves;
    return {
      rev: revOf(winner),
      content: stored.record!.decode(),
      attachments: (winner.attachments ?? []).map(({ name, type, length }) => ({ name, contentType: type, length })),
      conflicts: conflictsIn(history, stored).map(({ loser, base }) => ({
        rev: revOf(loser.leaf),
        content: loser.body.decode(),
        base: base?.body.decode(),
      })),
    };
  }

  conflicted(): Promise<string[]> {
    return this.replica.read(async (history) => {
      const keys: string[] = [];
      for await (const names of conflictedNames(history)) keys.push(...names.map(bytesToText));
      return keys;
    });
  }

  attachment(key: string, name: string): Uint8Array {
    const history = this.replica.latest;
    const stored = shown(history, key);
    const found = stored.tree.leaves[0].attachments?.find((each) => each.name === name);
    const data = found && history.attachment(stored.name, found);
    if (data) return new Uint8Array(data);
    throw failure('attachmentNotFound', `The document ${quote(key)} has no attachment ${quote(name)}.`);
  }

  /** With `seen`, it fails unless those are still the winner and its conflicts. */
  resolve(key: string, content: Content, seen: readonly string[] | undefined): Promise<void> {
    return this.replica.write((job) => {
      const stored = shown(job, key);
      const winner = { leaf: stored.tree.leaves[0], body: stored.record! };
      const losers = conflictsOf(stored.tree);
      if (seen && ![winner.leaf, ...losers].every((leaf) => seen.includes(revOf(leaf)))) {
        throw failure('staleRevision', `The document ${quote(key)} has a revision that came after it was read.`);
      }
      settle(job, stored, losers, outcomeWith(content, winner, losers));
    });
  }

  async evict(keys: readonly string[], force: boolean): Promise<number> {
    const isWanted = await this.unsentTest();
    return this.replica.write((job) => {
      let evicted = 0;
      for (const key of keys) {
        const stored = job.read(textToBytes(key));
        if (!isVersioned(stored) || !stored.record) continue;
        if (!force && isWanted(job, stored)) {
          throw failure(
            'unsentChanges',
            `The document ${quote(key)} has changes that no peer has. Wait for caughtUp().`,
          );
        }
        job.forget(stored);
        job.show(stored, undefined);
        evicted++;
      }
      return evicted;
    });
  }

  async purge(deletedBy: number): Promise<number> {
    return purgeTombstones(this.replica, deletedBy, await this.unsentTest());
  }

  private async unsentTest(): Promise<(history: HistoryReader, stored: Versioned) => boolean> {
    const refused = await this.replica.read(refusedIds);
    return (history, stored) => isUnsent(history, stored) || refused.has(idOf(stored.name));
  }
}

function shown(history: HistoryReader, key: string): Versioned {
  const stored = history.read(textToBytes(key));
  if (isVersioned(stored) && stored.record?.isLiveAt(Date.now())) return stored;
  throw failure('documentNotFound', `There is no document ${quote(key)}.`);
}
