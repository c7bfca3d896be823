import type { StoredDocument } from '../../kv/documents/record.js';
import { revOf } from '../../kv/revisions/revision-tree.js';
import type { HistoryReader, Versioned } from './history-reader.js';

/** Which documents may cross. */
export interface Condition {
  /** The same for two conditions only if they are the same. */
  readonly identity: string;
  holdsFor(document: StoredDocument): boolean;
}

/** A deleted document is judged by its last body. If that is gone, its tombstone has nothing to give away but the key. */
export function admits(condition: Condition | undefined, history: HistoryReader, stored: Versioned): boolean {
  if (!condition) return true;
  const { leaves, ancestors } = stored.tree;
  const rev = leaves[0].deleted ? ancestors.at(0)?.rev : revOf(leaves[0]);
  const body = rev === undefined ? undefined : history.body(stored, rev);
  return !body || condition.holdsFor(body);
}
