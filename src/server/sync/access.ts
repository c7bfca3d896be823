import { placeOf, type Role } from '../../catalog/roles.js';
import type { StoredDocument } from '../../kv/documents/record.js';
import { HIDDEN, type Name } from '../../kv/revisions/history-space.js';
import { revOf, type Leaf } from '../../kv/revisions/revision-tree.js';
import type { Rights } from '../../query/features/auth/rights.js';
import { admits, type Condition } from '../../sync/history/condition.js';
import { isVersioned, type HistoryReader, type Stored, type Versioned } from '../../sync/history/history-reader.js';
import type { Replica } from '../../sync/history/replica.js';
import { readRevision, type Revision } from '../../sync/protocol/outgoing.js';
import { forbidden, type CouchError } from './couch-error.js';

/** One caller's way into one keyspace: what the roles and the condition let it read and write. */
export class Access {
  constructor(
    readonly replica: Replica,
    /** Undefined for a caller who may do anything. */
    readonly user: string | undefined,
    private readonly rights: () => Rights,
    readonly condition: Condition | undefined,
  ) {}

  /** By the roles as they are now, since a feed may last for days. */
  require(role: Role): void {
    const refusal = this.lacks(this.rights(), role);
    if (refusal) throw refusal;
  }

  sees(history: HistoryReader, stored: Stored): stored is Versioned {
    return isVersioned(stored) && admits(this.condition, history, stored);
  }

  /** Undefined if there is no such document for this caller. */
  find(history: HistoryReader, name: Name): Versioned | undefined {
    const stored = history.read(name);
    return this.sees(history, stored) ? stored : undefined;
  }

  /** Each revision must meet the condition by itself: an earlier one may have been another user's. */
  revision(history: HistoryReader, stored: Versioned, rev: string): Revision | undefined {
    const revision = readRevision(history, stored, rev);
    if (!revision?.body || !this.condition || this.condition.holdsFor(revision.body)) return revision;
    return revision.deleted ? { ...revision, body: undefined, attachments: [] } : undefined;
  }

  leaves(history: HistoryReader, stored: Versioned): readonly Leaf[] {
    const { leaves } = stored.tree;
    if (!this.condition || leaves.length === 1) return leaves;
    return leaves.filter((leaf) => this.revision(history, stored, revOf(leaf)));
  }

  /** Why a revision must not be stored, if it must not. `body` gives its content, unless it is a deletion. */
  refusalOfWrite(
    history: HistoryReader,
    before: Stored,
    body: (() => StoredDocument) | undefined,
  ): CouchError | undefined {
    const { condition, user } = this;
    if (user !== undefined) {
      const role = before.name.startsWith(HIDDEN)
        ? 'admin'
        : !body
          ? 'query_delete'
          : before.record
            ? 'query_update'
            : 'query_insert';
      const refusal = this.lacks(this.rights(), role);
      if (refusal) return refusal;
    }
    if (!condition) return undefined;
    const isOthers = isVersioned(before) && !admits(condition, history, before);
    return isOthers || (body && !condition.holdsFor(body()))
      ? forbidden('The document is outside what this user may write.')
      : undefined;
  }

  private lacks(rights: Rights, role: Role): CouchError | undefined {
    const on = role === 'admin' ? [] : placeOf(this.replica.keyspace);
    return rights.has({ role, on }) ? undefined : forbidden(`The user needs the role ${role}.`);
  }
}
