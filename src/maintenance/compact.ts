import type { Storage } from '../directory/storage.js';
import { verifyImage } from '../kv/leveldb/salvage/copy-image.js';
import { withLiveImage } from './live-image.js';

/** A compaction would give damaged data fresh checksums, so every table is verified first. */
export async function compact(storage: Storage, sweep: () => Promise<void>): Promise<void> {
  await withLiveImage(
    storage,
    () => undefined,
    ({ image }) => verifyImage(image),
  );
  await sweep();
  await storage.store.compact();
  storage.catalog.compact();
}
