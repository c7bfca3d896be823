import type { Runtime } from '../database/open-database.js';
import { Indexes } from '../index/indexes.js';
import type { IndexerSource } from '../index/lifecycle/upkeep.js';

/** For `runtime.service`. It must exist before the first write, which it may have to index. */
export function createIndexes(runtime: Runtime): Indexes {
  const { store, catalog } = runtime.storage;
  const loadIndexers = async (): Promise<IndexerSource> => (await runtime.queryLayer()).engine.indexes.indexerOf;
  return new Indexes({ store, catalog, background: runtime.background, loadIndexers });
}

export async function indexesReady(runtime: Runtime): Promise<void> {
  runtime.checkOpen();
  await runtime.service(createIndexes).ready();
}
