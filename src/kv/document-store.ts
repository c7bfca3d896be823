import type { Space } from './backend/keys.js';
import type { Reader } from './backend/reader.js';
import type { DocumentReader, DocumentView } from './document-reader.js';
import type { Mutator } from './documents/mutator.js';

/** How statements and key-value calls reach documents. The store is one such way, and a transaction is another. */
export interface DocumentStore {
  /** For reads that finish without awaiting. It moves with each commit. */
  readonly latest: DocumentReader;
  /** A consistent state that lasts. Naming the `spaces` it will read spares it the changes to all others. */
  openView(spaces?: ReadonlySet<Space>): DocumentView;
  /** For a state that a write job has, such as the one before it. */
  readerOf(state: Reader): DocumentReader;
  /** Runs `job` with no other writer active, and applies all of its changes or none. */
  mutate<T>(job: (mutator: Mutator) => T | Promise<T>, signal?: AbortSignal): Promise<T>;
}
