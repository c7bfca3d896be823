import type { Space } from './backend/keys.js';
import type { Reader } from './backend/reader.js';
import type { Mutator } from './documents/mutator.js';
import type { View } from './view/read-view.js';

/** How statements and key-value calls reach documents. The store is one such way. */
export interface Access {
  /** For reads that finish without awaiting. It moves with each commit. */
  readonly latest: Reader;
  /** A consistent state that lasts. Naming the `spaces` it will read spares it the changes to all others. */
  openView(spaces?: ReadonlySet<Space>): View;
  /** Runs `job` with no other writer active, and applies all of its changes or none. */
  mutate<T>(job: (mutator: Mutator) => T | Promise<T>, signal?: AbortSignal): Promise<T>;
}
