import { pathText } from '../catalog/names.js';
import { failure, isFailure, toTuffetError, type TuffetError } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { Pacer } from '../host/pacer.js';
import { documentIdOf, spaceOf } from '../kv/backend/keys.js';
import type { Mutator } from '../kv/documents/mutator.js';
import { StoredDocument } from '../kv/documents/record.js';
import type { Store } from '../kv/store.js';
import type { StagedKeyspaces } from './staged-keyspaces.js';
import type { StagedChange } from './staged-writes.js';

/** Documents between two looks at the clock. */
const PACE = 64;

export function conflict(problem: string, cause?: TuffetError): TuffetError {
  return failure('transactionConflict', `The transaction was rolled back: ${problem}. Run it again.`, { cause });
}

/**
 * Commits a transaction's documents as one ordinary write. Index entries and counts are derived afresh, so they are
 * right for the latest state and the latest definitions. Each document keeps the CAS that it got when it was staged.
 */
export async function replay(
  changes: readonly StagedChange[],
  keyspaces: StagedKeyspaces,
  store: Store,
): Promise<void> {
  try {
    await store.mutate((mutator) => apply(changes, keyspaces, mutator));
  } catch (thrown) {
    const error = toTuffetError(thrown);
    // The same writes passed when they were staged, so the other document came with a later commit.
    throw isFailure(error, 'uniqueViolation')
      ? conflict('another commit took a unique value that it wrote', error)
      : error;
  }
}

async function apply(changes: readonly StagedChange[], keyspaces: StagedKeyspaces, mutator: Mutator): Promise<void> {
  const keyspaceOf = keyspaces.createWith(mutator);
  const pacer = new Pacer();
  for (const [at, { key, entry, replacedCas }] of changes.entries()) {
    const keyspace = keyspaceOf(spaceOf(key));
    if (!keyspace) throw conflict('a keyspace that it wrote to has been dropped');
    const slot = mutator.slot(key);
    if (slot.live?.cas !== replacedCas) {
      throw conflict(`the document ${quote(documentIdOf(key))} in ${pathText(keyspace)} changed after it began`);
    }
    if (entry || slot.record) mutator.change(slot, entry && new StoredDocument(key, entry));
    if (at % PACE === PACE - 1) await pacer.pause();
  }
}
